"""Where the table is in a file of samples, whose columns may have any names or none."""

import csv
import io
import itertools
import re
import unicodedata
import warnings
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.text import delimited
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.text.splitting import read_columns
from bitfreight.inputs.traffic.headers import is_time_header, is_unit
from bitfreight.inputs.values.headers import split_header
from bitfreight.inputs.values.timestamps import is_clock, is_date, is_unix_time

# `U` is how RRDtool, under Cacti and LibreNMS, writes an unknown value.
MISSING = ("", "nan", "-nan", "null", "none", "na", "n/a", "#n/a", "u", "-", "--", "\u2013")
_ROWS_TO_SNIFF = 100
_NUMBER = re.compile(
    r"[+\u2212-]?[.,]?\d[\d.,'\u2019\s]*([eE][+-]?\d+)?\s*([kKMGT]|[kKMGT]?i?[bB][a-z/]*)?"
)
# At the top of a bare column, these must not pass for its header.
_FLAWED_NUMBER = re.compile(
    r"[+-]?inf(inity)?|unlimited|#[A-Z/0]+[!?]|['~<>\u2248]\s*\d[\d.,]*|\d[\d.,]*[*?]"
    r"|(about|approx\.?|ca\.?) \d[\d.,]*",
    re.IGNORECASE,
)
_WITH_COMMAS = re.compile(r"[+-]?(\d[\d.]*,\d+([eE][+-]?\d+)?|\d{1,3}(,\d{3})+(\.\d+)?)")
_SUMMARY = re.compile(r"(grand )?(totals?|sum|average|avg|mean|m(ax|in)(imum)?):?", re.IGNORECASE)

Rows = list[tuple[int, list[str]]]


def is_number(cell: str) -> bool:
    """Whether it is meant as one. It may still have a flaw."""
    cell = unicodedata.normalize("NFKC", cell)
    return bool(_NUMBER.fullmatch(cell) or _FLAWED_NUMBER.fullmatch(cell))


def read_layout(path: Path, expected: Collection[str]) -> tuple[Sheet, dict[str, str]]:
    """The table, and the `key, value` lines above it. A column with no name is `column N`."""
    text = delimited.table_text(path)
    delimiter, head = _sniff(text)
    if not head:
        raise InputError(f"{path}: the file is empty; give it a column of numbers")
    start = _first_sample(head, {split_header(name)[0] for name in expected})
    above = head[:start]
    body = head[start:]
    if not body:
        raise InputError(f"{path}: there are no rows under the header; give a row for each sample")
    headers = _headers(above)
    if delimiter == "," and len(headers) <= 1 and _is_one_column(body, bool(headers), path):
        delimiter = "\t"
        body = [(line, row[:1]) for line, row in body]
    if len(headers) == 1 and all(any(row[1:]) for _, row in body):
        headers = []  # a title
    width = len(headers) or max(len(row) for _, row in body)
    columns, lines = read_columns(text, delimiter, path, body[0][0], width)
    kept = {
        index: header or f"column {index + 1}"
        for index, header in enumerate(headers or [""] * width)
        if header or np.any(columns[index] != "")
    }
    columns = [columns[index] for index in kept]
    sheet = Sheet(path, [*kept.values()], columns, lines, delimited.decimals_of(columns, delimiter))
    preamble = {row[0].rstrip(":").casefold(): row[1] for _, row in above[:-1] if len(row) > 1}
    return _without_summary(sheet), preamble


def _sniff(text: str) -> tuple[str, Rows]:
    """The first rows. Commas come last, since they also stand inside numbers and dates."""
    for delimiter in "\t;,":
        reader = csv.reader(
            io.StringIO(text[:1_000_000]), delimiter=delimiter, skipinitialspace=True
        )
        rows: Rows = []
        line = 1
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                rows.append((line, cells))
            if len(rows) == _ROWS_TO_SNIFF:
                break
            line = reader.line_num + 1
        later = rows[len(rows) // 2 :]
        if 2 * sum(len(row) > 1 for _, row in later) > len(later):
            break
    return delimiter, rows


def _first_sample(head: Rows, expected: set[str]) -> int:
    start = next((index for index, (_, row) in enumerate(head) if _is_sample(row)), None)
    if start and _starts_with_units(head[start:]):
        start += 1
    # A header that was asked for may look like anything, even like numbers.
    candidates = range(len(head)) if start is None else [*reversed(range(start)), start]
    for index in candidates:
        if expected & {split_header(cell)[0] for cell in head[index][1]}:
            return index + 1 + _starts_with_units(head[index + 1 :])
    if start is None:
        return 1 + max(range(len(head)), key=lambda index: sum(map(bool, head[index][1])))
    return start


def _is_sample(row: list[str]) -> bool:
    """A line above the header has a word first, and then at most one value: `Step, 300`."""
    filled = [cell for cell in row if cell]
    if is_time_header(filled[0]):
        return False
    numbers = sum(is_number(cell) or cell.casefold() in MISSING for cell in filled)
    times = [is_date(cell) or is_clock(cell) for cell in filled]
    if times[0] or is_number(filled[0]) or filled[0].casefold() in MISSING:
        return True
    if re.fullmatch(r"[\d/.-]{6,}[ T]\d+:.+", filled[0]):
        return True  # a timestamp with a flaw, which must not pass for a header
    return numbers > 0 and numbers + sum(times) > 1


def _starts_with_units(rows: Rows) -> bool:
    """A dash is a missing sample, unless its row also lacks the timestamp that the next one has."""
    is_timed = any(is_date(row[0]) or is_unix_time(row[0]) for _, row in rows[1:2])
    return any(
        _is_row_of_units(row, "-" if is_timed and set(row) != {"-"} else "") for _, row in rows[:1]
    )


def _is_row_of_units(row: list[str], blank: str) -> bool:
    return all(is_unit(cell.strip("()[]")) for cell in row if cell not in ("", blank))


def _headers(above: Rows) -> list[str]:
    headers = above[-1][1] if above else []
    if len(above) > 1 and len(above[-2][1]) == len(headers) and _is_row_of_units(headers, "-"):
        pairs = zip(above[-2][1], headers, strict=True)
        headers = [delimited.with_unit(name, unit) for name, unit in pairs]
    return list(itertools.dropwhile(lambda cell: not cell, headers[::-1]))[::-1]


def _is_one_column(body: Rows, has_header: bool, path: Path) -> bool:
    """Whether the commas stand inside numbers. One column has no need of quotes around them."""
    split = [(line, ",".join(row)) for line, row in body if len(row) > 1]
    if not all(_WITH_COMMAS.fullmatch(text) for _, text in split):
        return False
    if split and not has_header and all(is_unix_time(row[0]) for _, row in body):
        return False
    if has_header or len(split) < len(body):
        return True
    raise InputError(
        f"{path}, row {split[0][0]}: {quote(split[0][1])} could be one number or several; "
        "add a first line that names each column, such as traffic or in,out"
    )


def _without_summary(sheet: Sheet) -> Sheet:
    end = len(sheet.lines)
    while end > 1 and _SUMMARY.fullmatch(label := sheet.columns[0][end - 1]):
        end -= 1
        warnings.warn(
            f"{sheet.path}, row {sheet.lines[end]}: {quote(label)} is no sample, and was left out",
            InputWarning,
            stacklevel=2,
        )
    return replace(sheet, columns=[one[:end] for one in sheet.columns], lines=sheet.lines[:end])
