"""REPETITA's `.graph` files: a table of nodes, then one of directed edges between their positions.

Its converter from the Topology Zoo, `GraphML2DEFO`, writes `bw` in kb/s, `delay` in microseconds,
and each link once in each direction. `weight` is the routing protocol's metric.
"""

import re
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.topologies.model import Format, Topology, assemble
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.numbers import parse_number

_START = re.compile(
    r"^[ \t]*NODES([ \t]+\d+)?(?:\s|#.*+)++label[ \t]+x[ \t]+y\b", re.MULTILINE | re.IGNORECASE
)
_TITLE = re.compile(r"(NODES|EDGES)(?: (\d{1,15}))?", re.IGNORECASE)
_HEADERS = {"NODES": "label x y", "EDGES": "label src dest weight bw delay"}


class _Line(NamedTuple):
    place: str
    cells: list[str]

    def error(self, what: str) -> InputError:
        return InputError(f"{self.place}: {quote(' '.join(self.cells))} {what}")


def is_repetita(text: str) -> bool:
    return _START.search(text) is not None


def parse_repetita(text: str, file: str) -> Topology:
    sections = _sections(text, file)
    nodes = _rows(sections, "NODES", file)
    edges = _rows(sections, "EDGES", file)
    return assemble(
        file,
        Format.REPETITA,
        ((position, node["label"]) for position, node in enumerate(nodes)),
        ((edge["src"], edge["dest"], True, _attributes(edge)) for edge in edges),
    )


def _attributes(edge: dict[str, str]) -> dict[str, Any]:
    """The delay is left out: it is no whole number of slots."""
    own = {key: cell for key, cell in edge.items() if key not in ("src", "dest", "delay")}
    return own | {"capacity": f"{edge['bw']} kb/s"}


def _sections(text: str, file: str) -> dict[str, list[_Line]]:
    """The lines of each, from its title on."""
    sections: dict[str, list[_Line]] = {}
    current = None
    for number, raw in enumerate(text.split("\n"), start=1):
        line = _Line(f"{file}, line {number}", re.split(r"(?:^|\s)#(?:\s|$)|^\s*#", raw)[0].split())
        if title := _TITLE.fullmatch(" ".join(line.cells)):
            if title[1].upper() in sections:
                raise line.error("starts a second network; keep one in each file")
            current = sections[title[1].upper()] = [line]
        elif line.cells and current is None:
            raise line.error("comes before NODES; start a title with #")
        elif line.cells and current:
            current.append(line)
    return sections


def _rows(sections: dict[str, list[_Line]], name: str, file: str) -> list[dict[str, str]]:
    if len(sections.get(name, ())) < 2:
        raise InputError(f"{file}: it has no section {name} with a header; is the file whole?")
    title, header, *lines = sections[name]
    keys = [cell.lower() for cell in header.cells]
    needed = set(_HEADERS[name].split()) - {"weight", "delay"}
    if not needed <= set(keys) or len(set(keys)) < len(keys):
        raise header.error(f"is not the header of {name}; write {_HEADERS[name]}")
    rows = [_row(line, keys) for line in lines]
    if len(title.cells) > 1 and int(title.cells[1]) != len(rows):
        raise title.error(f"is followed by {len(rows)} rows; is the file whole?")
    return rows


def _row(line: _Line, keys: list[str]) -> dict[str, str]:
    if len(line.cells) != len(keys):
        raise line.error(f"is not a row of {' '.join(keys)}; give one word for each")
    row = dict(zip(keys, line.cells, strict=True))
    try:
        parse_number(row.get("bw", 0))
    except BadValue as error:
        raise InputError(f"{line.place}, field bw, in kb/s: {error}") from None
    return row
