"""`links: {topology: ...}` as the records of a table of links."""

import os
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.inputs.tables.cells import is_omitted
from bitfreight.inputs.topologies.model import SPEED_KEYS, Topology, Unclear
from bitfreight.inputs.topologies.reading import read_topology
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.headers import lookalike


def link_records(
    source: Mapping[str, Any], keys: Sequence[str], folder: Path
) -> tuple[list[dict[str, Any]], Sequence[str]]:
    """The records, and the names of all nodes. `keys` are the table's.

    The source's other keys fill in what the topology does not say.
    """
    fillable = [key for key in keys if key not in ("from", "to")]
    for key in source:
        if key not in ("topology", *fillable):
            raise BadValue(f"{quote(key)} is not a field here; {suggest(key, fillable)}")
    if not isinstance(name := source["topology"], str | os.PathLike):
        raise BadValue(f"the topology is {quote(name)}; give a file's path, or a name such as b4")
    try:
        topology = read_topology(name, folder)
    except InputError as error:
        raise BadValue(str(error)) from None
    _warn_of_slips(topology, os.fspath(name), fillable)
    defaults = {key: source[key] for key in fillable if not is_omitted(source.get(key))}
    records = []
    for link in topology.links:
        said = {**link.columns, "capacity": link.mbps, "from": link.tail, "to": link.head}
        said |= {"duplex": "one-way"} if link.is_one_way else {}
        records.append(defaults | {key: said[key] for key in keys if said.get(key) is not None})
        for key, value in records[-1].items():
            if isinstance(value, Unclear):
                raise BadValue(
                    f"in {name}, link {len(records)}, field {key}, {quote(value)} could be a whole "
                    f"number or a fraction; write {value.replace('.', '')} or {value}0"
                )
        # Elsewhere no capacity means unlimited, but here it only means that nobody wrote it down.
        if "capacity" in keys and "capacity" not in records[-1]:
            raise BadValue(
                f"{name} gives no speed for link {len(records)}, from {quote(link.tail)} to "
                f"{quote(link.head)}; add a capacity beside the topology for such links"
            )
    return records, topology.nodes


def _warn_of_slips(topology: Topology, name: str, keys: Sequence[str]) -> None:
    """Other columns are passed over, but one that is nearly a field was probably meant as it."""
    known = [*keys, *(SPEED_KEYS if "capacity" in keys else ())]
    for column in dict.fromkeys(key for link in topology.links for key in link.columns):
        if column not in known and not column.startswith("#") and (key := lookalike(column, known)):
            warnings.warn(
                f"{name}, header: {quote(column)} was left out; did you mean {quote(key)}?",
                InputWarning,
                stacklevel=2,
            )
