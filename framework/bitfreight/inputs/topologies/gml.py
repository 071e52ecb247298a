"""GML. NetworkX refuses most of the Topology Zoo's files, and would lose the order of links."""

import html
import re
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text.documents import MAX_NESTING
from bitfreight.inputs.topologies.model import Format, Repeated, Topology, assemble

Pairs = list[tuple[str, Any]]

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_]\w*")


def is_gml(text: str) -> bool:
    return re.search(r"^[ \t]*graph\s*\[", text, re.MULTILINE) is not None


def parse_gml(text: str, file: str) -> Topology:
    graphs = _lists(_pairs(text, file), "graph")
    if len(graphs) != 1:
        raise InputError(f"{file}: it has {len(graphs)} graphs; keep one")
    is_directed = dict(graphs[0]).get("directed") == "1"
    nodes = map(dict, _lists(graphs[0], "node"))
    edges = _lists(graphs[0], "edge")
    return assemble(
        file,
        Format.GML,
        ((node.get("id"), node.get("label")) for node in nodes),
        (
            (dict(edge).get("source"), dict(edge).get("target"), is_directed, _attributes(edge))
            for edge in edges
        ),
    )


def _attributes(edge: Pairs) -> dict[str, Any]:
    values: dict[str, Repeated] = {}
    for key, value in edge:
        if key not in ("source", "target") and value not in ("", "_networkx_list_start"):
            values.setdefault(key, Repeated()).append(dict(value) if type(value) is list else value)
    return {key: given if len(given) > 1 else given[0] for key, given in values.items()}


def _lists(pairs: Pairs, wanted: str) -> list[Pairs]:
    return [value for key, value in pairs if key == wanted and isinstance(value, list)]


def _pairs(text: str, file: str) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None

    def error(at: re.Match[str], what: str) -> InputError:
        line = text.count("\n", 0, at.start()) + 1
        return InputError(f"{file}, line {line}: {quote(at[0])} {what}; check brackets and quotes")

    for found in _TOKEN.finditer(text):
        token = found[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None:
            if not _KEY.fullmatch(token):
                raise error(found, "stands where a key should")
            key = token
        elif token in ("]", '"') or (token == "[" and len(open_lists) > MAX_NESTING):
            raise error(found, f"cannot be the value of {key}")
        else:
            value: Any = [] if token == "[" else html.unescape(token.strip('"'))
            open_lists[-1].append((key, value))
            open_lists += [value] if token == "[" else []
            key = None
    if key is not None or len(open_lists) > 1:
        raise InputError(f"{file}: it ends before its last bracket; is the file whole?")
    return open_lists[0]
