"""`links: {topology: ...}` as the records of a table of links."""

import os
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.inputs.tables.cells import Reading, is_omitted
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.tables.link_fields import LinkFields, is_choice_of_column
from bitfreight.inputs.topologies.model import Format, Topology
from bitfreight.inputs.topologies.reading import read_topology
from bitfreight.inputs.values.complaints import BadValue


def link_records(
    source: Mapping[str, Any], fields: Mapping[str, Column[Any]], reading: Reading
) -> tuple[list[dict[str, Any]], Sequence[str]]:
    """The records, and the names of all nodes. `fields` are the table's.

    The source's other keys fill in what the topology does not say.
    """
    fillable = {key: field for key, field in fields.items() if key not in ("from", "to")}
    for key in source:
        if key not in ("topology", *fillable):
            raise BadValue(f"{quote(key)} is not a field here; {suggest(key, fillable)}")
    if not isinstance(name := source["topology"], str | os.PathLike):
        raise BadValue(f"the topology is {quote(name)}; give a file's path, or a name such as b4")
    name = os.fspath(name)
    try:
        topology = read_topology(name, reading.folder)
    except InputError as error:
        raise BadValue(str(error)) from None
    records: list[dict[str, Any]] = [{"from": one.tail, "to": one.head} for one in topology.links]
    if not reading.names:  # the nodes are still being listed, and other fields may refer to them
        return records, topology.nodes
    beside = {key: source[key] for key in fillable if not is_omitted(source.get(key))}
    said = LinkFields(name, topology, fillable, reading).read(beside)
    defaults = {key: value for key, value in beside.items() if not is_choice_of_column(value)}
    for row, (link, record) in enumerate(zip(topology.links, records, strict=True)):
        record |= defaults
        if link.is_one_way:
            record["duplex"] = "one-way"
        if link.mbps is not None and "capacity" in fields:
            record["capacity"] = link.mbps
        record |= {key: values[row] for key, values in said.items() if row in values}
        # Elsewhere no capacity means unlimited, but here it only means that nobody wrote it down.
        if "capacity" in fields and "capacity" not in record:
            weight = ", or capacity: {column: weight}" if "weight" in link.columns else ""
            raise BadValue(
                f"{name} gives no speed for link {row + 1}, from {quote(link.tail)} to "
                f"{quote(link.head)}; add a capacity beside the topology for such links{weight}"
            )
    if "capacity" in fields and not any("duplex" in record for record in records):
        _warn_if_directed(topology, name)
    return records, topology.nodes


def _warn_if_directed(topology: Topology, name: str) -> None:
    """An edge list does not say, but NetworkX lists a pair both ways only for a directed graph."""
    if topology.format is not Format.EDGE_LIST:
        return
    pairs = {(link.tail, link.head) for link in topology.links if link.tail != link.head}
    if link := next((one for one in topology.links if (one.head, one.tail) in pairs), None):
        warnings.warn(
            f"{name}: {quote(link.tail)} and {quote(link.head)} are listed both ways, and each "
            "line was read as a two-way link; write duplex: one-way or duplex: full beside the "
            "topology",
            InputWarning,
            stacklevel=2,
        )
