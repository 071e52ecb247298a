"""Edge lists that are a CSV table or a sheet, with a header."""

import re
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text.delimited import read_sheet
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.topologies.model import (
    ENDS,
    SPEED_KEYS,
    Format,
    Link,
    Topology,
    Unclear,
    checked_speed,
    from_links,
)
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue, Complaints
from bitfreight.inputs.values.headers import field_of
from bitfreight.inputs.values.names import parse_name
from bitfreight.inputs.values.numbers import Decimals, parse_number

_END_NAMES = {name for pair in ENDS for name in pair}
_LINES_TO_SNIFF = 30
# Nodes may be called source and target, and so may the keys of a dictionary.
_NETWORKX_EDGE = re.compile(r"""[^{]*\{['"}]|\w+[,;\t ]\w+[,;\t ][\d.,]+\s*$""")
_GROUPED_WITH_UNIT = re.compile(r"(\d+[.,]\d{3})\s*([A-Za-z].*)")


def is_edge_table(text: str) -> bool:
    return any(_is_header(line) for line in text.split("\n", _LINES_TO_SNIFF)[:_LINES_TO_SNIFF])


def _is_header(line: str) -> bool:
    if line.lstrip().startswith("#") or _NETWORKX_EDGE.match(line):
        return False
    words = set(re.findall(r"\w+", line.lower()))
    return bool(re.search("[,;\t]", line)) and any(words.issuperset(ends) for ends in ENDS)


def read_edge_table(path: Path) -> Topology:
    sheet = read_sheet(path, [*_END_NAMES, *SPEED_KEYS], _END_NAMES)
    fields = [field_of(header, SPEED_KEYS) for header in sheet.headers]
    keys = [key for key, _ in fields]
    ends = next((pair for pair in ENDS if set(pair) <= set(keys)), None)
    if ends is None or len(set(keys)) < len(keys):
        raise InputError(
            f"{path}, header: the columns are {quote(', '.join(sheet.headers))}; name two of them "
            "from and to, name none twice, and separate them with commas"
        )
    speed = next((key for key in SPEED_KEYS if key in keys), None)
    links = []
    complaints = Complaints()
    for row, line in enumerate(sheet.lines):
        own: dict[str | None, Any] = {}
        columns = {}
        for (key, unit), header, column in zip(fields, sheet.headers, sheet.columns, strict=True):
            cell = column[row]
            try:
                if key in ends:
                    own[key] = parse_name(cell)
                elif cell:
                    columns[key if key == "duplex" else header] = _value(cell, sheet)
                    if key == speed:
                        own[key] = checked_speed(units.RATE.parse(cell, unit, sheet.decimals))
            except BadValue as error:
                complaints.add(f"{path}, row {line}, field {header}", str(error))
        links.append(
            Link(own.get(ends[0], ""), own.get(ends[1], ""), own.get(speed), False, columns)
        )
    complaints.raise_if_any()
    return from_links(str(path), Format.TABLE, links)


def _value(cell: str, sheet: Sheet) -> Any:
    """The problem's own field reads it, and knows nothing of this file's decimal mark."""
    try:
        if grouped := _GROUPED_WITH_UNIT.fullmatch(cell):
            return f"{parse_number(grouped[1], sheet.decimals)!r} {grouped[2]}"
        return parse_number(cell, sheet.decimals)
    except BadValue:
        is_unclear = sheet.decimals is Decimals.UNKNOWN and re.fullmatch(r"\d+\.\d{3}", cell)
        return Unclear(cell) if is_unclear else cell
