"""Node-link JSON, as `networkx.node_link_data` gives it and D3 reads it."""

import re
import warnings
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, list_some, quote
from bitfreight.inputs.text.documents import parse_json
from bitfreight.inputs.topologies.model import ENDS, Format, Topology, assemble

# Names in an edge list may start with a bracket too. A comment is left for the parser to refuse.
_JSON = re.compile(r"""(?:\s|//.*+|#.*+)*+(?:\{\s*["'}/]|\[\s*(?:[\[\]{"]|[\d.]+\s*,))""")
_OTHER_JSON = {
    "adjacency": "NetworkX's adjacency JSON",
    "elements": "Cytoscape's JSON",
    "children": "NetworkX's tree JSON",
    "features": "GeoJSON",
    "problem": "an instance",
}
# Where writers other than NetworkX keep a link's attributes.
_HOLDERS = ("attributes", "data", "metadata", "properties")


def is_json(text: str) -> bool:
    return _JSON.match(text) is not None


def parse_node_link(text: str, file: str) -> Topology:
    graph = parse_json(text, file)
    graph = {key.lower(): value for key, value in graph.items()} if type(graph) is dict else {}
    key = _key_of_links(graph, file)
    is_directed = _flag(graph, "directed", file, default=False)
    nodes = _records(graph, "nodes", file)
    links = _records(graph, key, file)
    edges = [_edge(link, f"{file}, link {number}") for number, link in enumerate(links, start=1)]
    ids = _ids(nodes, [end for tail, head, _ in edges for end in (tail, head)])
    topology = assemble(
        file,
        Format.NODE_LINK,
        ((identity, _label(node)) for identity, node in zip(ids, nodes, strict=True)),
        ((tail, head, is_directed, attributes) for tail, head, attributes in edges),
    )
    if not _flag(graph, "multigraph", file, default=True):
        _warn_of_repeats(topology, file)
    return topology


def _key_of_links(graph: dict[str, Any], file: str) -> str:
    """NetworkX once wrote `links`, and now writes `edges`."""
    keys = [key for key in ("links", "edges") if key in graph]
    if len(keys) == 2:
        raise InputError(f"{file}: it has both links and edges; keep one of them")
    if keys and "nodes" in graph and "problem" not in graph:
        return keys[0]
    kinds = (kind for key, kind in _OTHER_JSON.items() if key in graph)
    other = f"JSON with the keys {list_some(graph)}" if graph else "JSON with no keys"
    raise InputError(
        f"{file}: this is {next(kinds, other)}, not a node-link graph; "
        "give nodes and edges, as networkx.node_link_data writes them"
    )


def _flag(graph: dict[str, Any], key: str, file: str, *, default: bool) -> bool:
    word = str(graph.get(key, default)).lower()
    if word not in ("true", "1", "false", "0"):
        raise InputError(f"{file}, key {key}: {quote(graph[key])} is no flag; write true or false")
    return word in ("true", "1")


def _records(graph: dict[str, Any], key: str, file: str) -> list[dict[str, Any]]:
    records = graph[key]
    for record in records if isinstance(records, list) else [None]:
        if not isinstance(record, dict):
            example = '{"id": "a"}' if key == "nodes" else '{"source": "a", "target": "b"}'
            raise InputError(
                f"{file}, key {key}: {quote(records)} is not a list of records; "
                f"write it like [{example}]"
            )
    return records


def _edge(link: dict[str, Any], place: str) -> tuple[Any, Any, dict[str, Any]]:
    ends = next((pair for pair in (("source", "target"), *ENDS) if set(pair) <= set(link)), None)
    if ends is None:
        raise InputError(f"{place}: {quote(link)} lacks an end; give it a source and a target")
    held = [link[key] for key in _HOLDERS if isinstance(link.get(key), dict)]
    attributes = {key: value for one in (*held, link) for key, value in one.items()}
    own = {key: value for key, value in attributes.items() if key not in ends}
    return _id(link[ends[0]]), _id(link[ends[1]]), own


def _id(value: Any) -> Any:
    """A tuple, which JSON holds as a list, gets the name that it has in NetworkX's other files."""
    if isinstance(value, float):
        return int(value) if value.is_integer() else str(value)
    if isinstance(value, list):
        return str(tuple(value))
    return value


def _ids(nodes: list[dict[str, Any]], ends: list[Any]) -> list[Any]:
    """What links call each node. In D3's files, that may be its position or its name."""
    ids = [_id(node.get("id", _label(node))) for node in nodes]
    has_numbers = any(
        "id" in node and re.fullmatch(r"-?\d+", str(_id(node["id"]))) for node in nodes
    )
    if has_numbers or not all(type(end) is int for end in ends):
        return ids
    for node, identity in zip(nodes, ids, strict=True):
        node["label"] = _label(node) or identity
    return [*range(len(nodes))]


def _label(node: dict[str, Any]) -> str | None:
    labels = (node.get(key) for key in ("label", "name"))
    return next((str(one) for one in labels if type(one) in (str, int) and one != ""), None)


def _warn_of_repeats(topology: Topology, file: str) -> None:
    """NetworkX would merge them."""
    first: dict[object, int] = {}
    for number, link in enumerate(topology.links, start=1):
        ends = (link.tail, link.head)
        earlier = first.setdefault(ends if link.is_one_way else frozenset(ends), number)
        if earlier != number:
            warnings.warn(
                f"{file}, link {number}: it repeats link {earlier}, and was read as a parallel "
                "link; remove it, or set multigraph or directed to true",
                InputWarning,
                stacklevel=2,
            )
            return
