"""Edge lists: a CSV table with a header, or two names on each line."""

import re
import warnings
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.inputs.text.delimited import read_sheet
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.topologies.model import SPEED_KEYS, Link, Topology, Unclear, checked_speed
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue, Complaints
from bitfreight.inputs.values.headers import field_of
from bitfreight.inputs.values.names import parse_name
from bitfreight.inputs.values.numbers import Decimals, parse_number

_ENDS = (("from", "to"), ("source", "target"), ("source", "destination"), ("src", "dst"))
_END_NAMES = {name for pair in _ENDS for name in pair}
_HEADING = re.compile("|".join([*sorted(_END_NAMES), *SPEED_KEYS]), re.IGNORECASE)
_NODE_HEADINGS = re.compile(r"(node.?[12ab]\W*){2}", re.IGNORECASE)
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
    numbers = []
    complaints = Complaints()
    for number, raw in enumerate(lines, start=1):
        # NetworkX ends each line with the edge's attributes.
        line = raw.strip().removesuffix("{}").strip()
        if not line or line.startswith("#"):
            continue
        names = _names_in(line)
        if len(names) != 2:
            names = _names_in(re.split(r"\s#", line)[0])
        if len(names) == 2:
            links.append(Link(parse_name(names[0]), parse_name(names[1])))
            numbers.append(number)
        elif names:
            complaints.add(
                f"{path}, line {number}",
                f"{quote(line)} is not two names; start a title with #, or "
                "to give more, start the file with a header such as from,to,capacity",
            )
    complaints.raise_if_any()
    if links and _is_header(links[0], links[1:]):
        raise InputError(
            f"{path}: its first row, {quote(links[0].tail)} and {quote(links[0].head)}, looks like "
            "a header; name the columns from and to"
        )
    if len(links) > 1 and _is_apart(links[0], links[1:]):
        first, below = lines[numbers[0] - 1 : numbers[0] + 1]
        if not below.strip() or _NODE_HEADINGS.fullmatch(first):
            warnings.warn(
                f"{path}, line {numbers[0]}: {quote(first)} was read as a link; "
                "if it is a title or a header, start it with #",
                InputWarning,
                stacklevel=2,
            )
    return links


def _names_in(line: str) -> list[str]:
    delimiter = r",;\t" if re.search(r"[,;\t]", re.sub(r'"[^"]*"', "", line)) else r"\s"
    cells = re.findall(rf' *"[^"]*"|[^{delimiter}]+', line)
    return [name for cell in cells if (name := cell.strip().strip(' "'))]


def _is_apart(first: Link, rest: list[Link]) -> bool:
    return not any({first.tail, first.head} & {one.tail, one.head} for one in rest)


def _is_header(first: Link, rest: list[Link]) -> bool:
    """Words that no link uses again, where they are a header's or all other names are numbers."""
    own = {first.tail, first.head}
    others = {end for one in rest for end in (one.tail, one.head)}
    if not (rest and _is_apart(first, rest)):
        return False
    are_headings = any(_HEADING.fullmatch(name) for name in own)
    return are_headings or (all(map(str.isdecimal, others)) and not any(map(str.isdecimal, own)))


def _table(path: Path) -> list[Link]:
    sheet = read_sheet(path, [*_END_NAMES, *SPEED_KEYS], _END_NAMES)
    fields = [field_of(header, SPEED_KEYS) for header in sheet.headers]
    keys = [key for key, _ in fields]
    ends = next((pair for pair in _ENDS if set(pair) <= set(keys)), None)
    if ends is None or len(set(keys)) < len(keys):
        raise InputError(
            f"{path}, header: the columns are {quote(', '.join(sheet.headers))}; name two of them "
            "from and to, name none twice, and separate them with commas"
        )
    speed = next((key for key in SPEED_KEYS if key in keys), None)
    links = []
    complaints = Complaints()
    for row, line in enumerate(sheet.lines):
        cells: dict[str, Any] = dict.fromkeys(keys)
        for (key, unit), header, column in zip(fields, sheet.headers, sheet.columns, strict=True):
            try:
                cells[key] = _value(column[row], unit, sheet, key in ends, key == speed)
            except BadValue as error:
                complaints.add(f"{path}, row {line}, field {header}", str(error))
        tail = cells.pop(ends[0])
        head = cells.pop(ends[1])
        mbps = cells.pop(speed or "", None)
        links.append(
            Link(tail, head, mbps, False, {k: v for k, v in cells.items() if v is not None})
        )
    complaints.raise_if_any()
    return links


def _value(cell: str, unit: str | None, sheet: Sheet, is_end: bool, is_speed: bool) -> Any:
    if is_end:
        return parse_name(cell)
    if not cell:
        return None
    if is_speed:
        return checked_speed(units.RATE.parse(cell, unit, sheet.decimals))
    # The problem's own field reads the rest, and knows nothing of this file's decimal mark.
    try:
        number = parse_number(cell, sheet.decimals)
    except BadValue:
        is_unclear = sheet.decimals is Decimals.UNKNOWN and re.fullmatch(r"\d+\.\d{3}", cell)
        return Unclear(cell) if is_unclear else cell
    return f"{number!r} {unit}" if unit else number
