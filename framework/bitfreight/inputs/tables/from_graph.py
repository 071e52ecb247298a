"""The edges of a NetworkX graph as the records of a table."""

from collections.abc import Mapping
from typing import Any

from bitfreight.basics.errors import quote
from bitfreight.inputs.tables.cells import Reading
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.tables.names import Reference
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.names import parse_name


def edge_records(
    graph: Any, ends: Mapping[str, Column[Any]], reading: Reading
) -> list[dict[str, Any]]:
    """One record for each edge: its attributes, and its nodes under the two keys of `ends`."""
    first, second = ends
    edges = list(graph.edges(data=True))
    tables = [end.tables[0] for end in ends.values() if isinstance(end, Reference)]
    if len(set(tables)) == 2 and not graph.is_directed():
        tails, heads = (reading.names[table] for table in tables)
        edges = [(*_orient(one, other, tails, heads), data) for one, other, data in edges]
    return [{**data, first: tail, second: head} for tail, head, data in edges]


def _orient(
    one: Any, other: Any, tails: Mapping[str, int], heads: Mapping[str, int]
) -> tuple[str, str]:
    """An undirected graph gives an edge's nodes in any order, so their tables decide."""
    one = parse_name(one)
    other = parse_name(other)
    forward = one in tails and other in heads
    backward = other in tails and one in heads
    if forward and backward and one != other:
        raise BadValue(
            f"the edge between {quote(one)} and {quote(other)} could run either way; use a DiGraph"
        )
    return (other, one) if backward else (one, other)
