"""Edge lists: a CSV table with a header, or two names on each line."""

import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from bitfreight.errors import InputError, quote
from bitfreight.inputs import units
from bitfreight.inputs.complaints import BadValue
from bitfreight.inputs.delimited import read_sheet, split_header
from bitfreight.inputs.names import parse_name
from bitfreight.inputs.numbers import parse_number
from bitfreight.inputs.sheet import Sheet
from bitfreight.inputs.topologies.model import SPEED_KEYS, Link, Topology, checked_speed

_ENDS = (("from", "to"), ("source", "target"), ("source", "destination"), ("src", "dst"))
_END_NAMES = {name for pair in _ENDS for name in pair}
_HEADING = re.compile("|".join([*sorted(_END_NAMES), *SPEED_KEYS]), re.IGNORECASE)
_LINES_TO_SNIFF = 30


def read_edge_list(path: Path, text: str) -> Topology:
    lines = text.split("\n")
    heads = [
        {word.lower() for word in re.findall(r"\w+", line)} for line in lines[:_LINES_TO_SNIFF]
    ]
    has_header = any(
        words.issuperset(ends) and not line.lstrip().startswith("#")
        for line, words in zip(lines, heads, strict=False)
        for ends in _ENDS
    )
    links = _table(path) if has_header else _bare(path, lines)
    if not links:
        raise InputError(f"{path}: it has no links; give a row for each")
    ends = (name for link in links for name in (link.tail, link.head))
    return Topology(tuple(dict.fromkeys(ends)), tuple(links))


def _bare(path: Path, lines: list[str]) -> list[Link]:
    links = []
    for number, raw in enumerate(lines, start=1):
        # NetworkX ends each line with the edge's attributes.
        line = raw.strip().removesuffix("{}").strip()
        if not line or line.startswith("#"):
            continue
        names = [
            name.strip(' "')
            for name in re.split(r"[,;\t]" if re.search(r"[,;\t]", line) else r"\s+", line)
        ]
        if len(names := [*filter(None, names)]) != 2:
            raise InputError(
                f"{path}, line {number}: {quote(line)} is not two names; "
                "to give more, start the file with a header such as from,to,capacity"
            )
        links.append(Link(parse_name(names[0]), parse_name(names[1])))
    if links and _is_header(links[0], links[1:]):
        raise InputError(
            f"{path}: its first row, {quote(links[0].tail)} and {quote(links[0].head)}, looks like "
            "a header; name the columns from and to"
        )
    return links


def _is_header(first: Link, rest: list[Link]) -> bool:
    """Words that no link uses again, where they are a header's or all other names are numbers."""
    own, others = {first.tail, first.head}, {end for one in rest for end in (one.tail, one.head)}
    if own & others or not others:
        return False
    are_headings = any(_HEADING.fullmatch(name) for name in own)
    return are_headings or (all(map(str.isdecimal, others)) and not any(map(str.isdecimal, own)))


def _table(path: Path) -> list[Link]:
    sheet = read_sheet(path, [*_END_NAMES, *SPEED_KEYS], _END_NAMES)
    keys = [split_header(header)[0] for header in sheet.headers]
    ends = next((pair for pair in _ENDS if set(pair) <= set(keys)), None)
    if ends is None or len(set(keys)) < len(keys):
        raise InputError(
            f"{path}, header: the columns are {quote(', '.join(sheet.headers))}; name two of them "
            "from and to, name none twice, and separate them with commas"
        )
    speed = next((key for key in SPEED_KEYS if key in keys), None)
    links = []
    for row, line in enumerate(sheet.lines):
        cells = {}
        for key, header, column in zip(keys, sheet.headers, sheet.columns, strict=True):
            try:
                cells[key] = _value(
                    column[row], split_header(header)[1], sheet, key in ends, key == speed
                )
            except BadValue as error:
                raise InputError(f"{path}, row {line}, field {header}: {error}") from None
        tail, head, mbps = cells.pop(ends[0]), cells.pop(ends[1]), cells.pop(speed or "", None)
        links.append(
            Link(tail, head, mbps, False, {k: v for k, v in cells.items() if v is not None})
        )
    return links


def _value(cell: str, unit: str | None, sheet: Sheet, is_end: bool, is_speed: bool) -> Any:
    if is_end:
        return parse_name(cell)
    if not cell:
        return None
    if is_speed:
        return checked_speed(units.RATE.parse(cell, unit, sheet.decimals))
    # The problem's own field reads the rest, and knows nothing of this file's decimal mark.
    with suppress(BadValue):
        number = parse_number(cell, sheet.decimals)
        return f"{number!r} {unit}" if unit else number
    return cell
