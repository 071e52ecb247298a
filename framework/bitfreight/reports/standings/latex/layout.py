"""A table as floats that each fit a page.

Floats rather than a longtable, which fails in a paper of two columns. Sizes here are estimates in
characters, so a float that is still too wide is scaled down by LaTeX.
"""

import math
import textwrap
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

from bitfreight.reports.standings.latex.escaping import escape, printed_width
from bitfreight.reports.standings.names import on_one_line

_MOST_LINES = 36
_MOST_CHARACTERS = 104
_BETWEEN_COLUMNS = 2

T = TypeVar("T")


class Entry(NamedTuple):
    latex: str = ""
    width: int = 0
    lines: int = 1


class Column(NamedTuple):
    header: Entry
    entries: Sequence[Entry]
    align: str = "r"
    footer: Entry = Entry()


class Group(NamedTuple):
    """Columns that stay together."""

    header: Entry | None
    columns: Sequence[Column]


class Table(NamedTuple):
    title: str
    legend: str
    label: str
    stub: Sequence[Column]  # which every part repeats
    groups: Sequence[Group]


def named(name: str, width: int, align: str) -> Entry:
    """On several lines, if it is longer than `width`."""
    text = on_one_line(name)
    if printed_width(text) <= width:
        return stacked([text], align)
    # textwrap counts characters, so each is padded to its width with one that no text has.
    padded = "".join(one.ljust(printed_width(one), "\0") for one in text)
    wrapped = textwrap.wrap(padded, width, break_on_hyphens=False)
    lines = [line.replace("\0", "") for line in wrapped if line.strip("\0")]
    return stacked(lines or [""], align)


def stacked(lines: Sequence[str], align: str) -> Entry:
    if len(lines) == 1:
        return Entry(escape(lines[0]), printed_width(lines[0]))
    body = r"\\".join(map(escape, lines))
    anchor = "t" if align == "l" else "b"
    latex = rf"\begin{{tabular}}[{anchor}]{{@{{}}{align}@{{}}}}{body}\end{{tabular}}"
    return Entry(latex, max(map(printed_width, lines)), len(lines))


def floats_of(table: Table) -> list[str]:
    room = _MOST_CHARACTERS - _width(Group(None, table.stub))
    blocks = _split(table.groups, [_width(group) for group in table.groups], room)
    columns = [*table.stub, *(column for group in table.groups for column in group.columns)]
    heights = [
        max(entry.lines for entry in row)
        for row in zip(*(column.entries for column in columns), strict=True)
    ]
    pages = _split(range(len(heights)), heights, _MOST_LINES)
    parts = [(groups, rows) for groups in blocks for rows in pages]
    floats = []
    for number, (groups, rows) in enumerate(parts, start=1):
        title = table.title + (f", part {number} of {len(parts)}" if len(parts) > 1 else "")
        lines = [
            r"\begin{table*}[tp]",
            r"\centering",
            rf"\caption{{{title}. {table.legend}}}" if number == 1 else rf"\caption{{{title}.}}",
            rf"\label{{{table.label}{f'-{number}' if number > 1 else ''}}}",
            r"\smallskip\footnotesize\setlength{\tabcolsep}{4pt}",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            *_tabular(table.stub, groups, rows, has_footer=rows is pages[-1]),
            "}",
            r"\end{table*}",
        ]
        floats.append("\n".join(lines) + "\n")
    return floats


def _tabular(
    stub: Sequence[Column], groups: Sequence[Group], rows: Sequence[int], *, has_footer: bool
) -> list[str]:
    columns = [*stub, *(column for group in groups for column in group.columns)]
    lines = [rf"\begin{{tabular}}{{{''.join(column.align for column in columns)}}}", r"\toprule"]
    spans = [Entry()] * len(stub)
    rules = ""
    first = len(stub) + 1
    for header, own in groups:
        if header is not None:
            spans.append(Entry(rf"\multicolumn{{{len(own)}}}{{c}}{{{header.latex}}}"))
            rules += rf"\cmidrule(lr){{{first}-{first + len(own) - 1}}}"
        first += len(own)
    if rules:
        lines += [_row(spans), rules]
    lines += [_row([column.header for column in columns]), r"\midrule"]
    lines += [_row([column.entries[row] for column in columns]) for row in rows]
    if has_footer and any(column.footer.latex for column in columns):
        lines += [r"\midrule", _row([column.footer for column in columns])]
    return [*lines, r"\bottomrule", r"\end{tabular}%"]


def _row(entries: Sequence[Entry]) -> str:
    return " & ".join(entry.latex for entry in entries) + r" \\"


def _width(group: Group) -> int:
    widths = [
        max(one.width for one in (column.header, *column.entries)) for column in group.columns
    ]
    header = group.header.width if group.header else 0
    return max(sum(widths) + _BETWEEN_COLUMNS * len(widths), header + _BETWEEN_COLUMNS)


def _split(items: Sequence[T], sizes: Sequence[int], room: int) -> list[list[T]]:
    """Into as few parts as fit, and of even size, so that the last is no stray row."""

    def packed(limit: int) -> list[list[T]]:
        parts: list[list[T]] = []
        used = math.inf
        for item, size in zip(items, sizes, strict=True):
            if used + size > limit:
                parts.append([])
                used = 0
            parts[-1].append(item)
            used += size
        return parts

    parts = packed(room)
    while room > 0 and len(tighter := packed(room - 1)) == len(parts):
        parts = tighter
        room -= 1
    return parts
