"""Every way to give a table, brought to one form: raw columns with their origin."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bitfreight.basics.errors import quote, suggest
from bitfreight.inputs.tables.cells import RawValues, Reading, is_list, is_omitted
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.tables.from_file import match_columns
from bitfreight.inputs.tables.from_graph import edge_records
from bitfreight.inputs.tables.from_topology import link_records
from bitfreight.inputs.tables.names import Name, Reference, References
from bitfreight.inputs.text.delimited import read_sheet
from bitfreight.inputs.text.workbooks import workbook_in
from bitfreight.inputs.values.complaints import BadValue, Origin
from bitfreight.inputs.values.names import parse_name
from bitfreight.inputs.values.numbers import Decimals


@dataclass(frozen=True)
class RawTable:
    length: int
    origin: Origin
    columns: dict[str, RawValues]
    units: dict[str, str] = field(default_factory=dict)
    decimals: Decimals = Decimals.LIKELY_POINT
    from_sheet: bool = False
    nodes: Sequence[Any] = ()  # of a graph or a topology, with or without links


def gather(
    source: Any,
    fields: Mapping[str, Column[Any]],
    ends: Sequence[str],
    origin: Origin,
    reading: Reading,
) -> RawTable:
    """Read records, a file, a mapping of columns, a data frame, or a graph's edges.

    `ends` are the two of the table's `fields` that a graph's edges fill. A table with the field
    `duplex` is one of links, and may also come from a topology.
    """
    keys = list(fields)
    if is_omitted(source):
        return RawTable(0, origin, {})
    if isinstance(source, str | os.PathLike):
        return _from_file(source, fields, reading)
    if is_list(source):
        return _from_records(source, keys, origin, reading)
    if ends and hasattr(source, "edges"):
        records = edge_records(source, {end: fields[end] for end in ends}, reading)
        return replace(_from_records(records, keys, origin, reading), nodes=list(source.nodes))
    if "duplex" in keys and isinstance(source, Mapping) and "topology" in source:
        records, nodes = link_records(source, fields, reading)
        return replace(_from_records(records, keys, origin, reading), nodes=nodes)
    if hasattr(source, "columns"):
        source = {name: _frame_column(source[name]) for name in source.columns}
    if isinstance(source, Mapping):
        return _from_columns(source, keys, origin, reading)
    raise BadValue(
        f"{quote(source)} is not a table; give a list of records or a CSV or Excel file's path"
    )


def with_rows_for(
    raw: RawTable, names: Iterable[Any], by_name: Mapping[str, Mapping[str, Any]]
) -> RawTable:
    """Add a row for each name that has none, and fill the fields `by_name` where they are empty."""
    if raw.length and "name" not in raw.columns:
        return raw
    listed = set(_good_names(raw.columns.get("name", ())))
    added = [name for name in dict.fromkeys(_good_names(names)) if name not in listed]
    columns = {key: [*values, *[None] * len(added)] for key, values in raw.columns.items()}
    columns["name"] = [*raw.columns.get("name", ()), *added]
    for key, values in by_name.items():
        cells = columns.setdefault(key, [None] * len(columns["name"]))
        for row, written in enumerate(columns["name"]):
            is_empty = is_omitted(cells[row]) or (isinstance(cells[row], str) and not cells[row])
            for name in _good_names([written] if is_empty else ()):
                if name not in values:
                    raise BadValue(
                        f"{quote(name)} has no {key}, and no column; {suggest(name, values)}"
                    )
                cells[row] = values[name]
    lines = [*([0] * raw.length if raw.origin.lines is None else raw.origin.lines)]
    origin = replace(raw.origin, lines=lines + [0] * len(added))
    return replace(raw, length=raw.length + len(added), origin=origin, columns={**columns})


def _good_names(values: Iterable[Any]) -> Iterator[str]:
    """A bad one is complained of when its own table is read."""
    for value in values:
        with suppress(BadValue):
            yield parse_name(value)


def _unknown(key: object, keys: Sequence[str]) -> str:
    if str(key)[:1].isdigit():  # what is left of 1,500 between YAML's braces
        return f"{quote(key)} is not a field here; if it ends a number, write that without a comma"
    return f"{quote(key)} is not a field here; {suggest(key, keys)}"


def _from_file(
    name: str | os.PathLike[str], fields: Mapping[str, Column[Any]], reading: Reading
) -> RawTable:
    path = reading.path_of(name)
    if not os.path.isfile(workbook_in(path) or path):  # noqa: PTH113 (Path.is_file refuses some text)
        raise BadValue(f"there is no file {path}; give a path relative to the instance")
    names = [key for key in fields if isinstance(fields[key], Name | Reference | References)]
    sheet = read_sheet(path, fields, names)
    origin = Origin(str(path), lines=sheet.lines)
    table = RawTable(len(sheet.lines), origin, {}, {}, sheet.decimals, from_sheet=True)
    for key, position, unit in match_columns(sheet, fields, reading):
        table.columns[key] = sheet.columns[position]
        if unit:
            table.units[key] = unit
    return table


def _from_records(
    records: Sequence[Any], keys: Sequence[str], origin: Origin, reading: Reading
) -> RawTable:
    origin = replace(origin, lines=[getattr(record, "line", 0) for record in records])
    columns: dict[str, Any] = {}
    for row, record in enumerate(records):
        if not isinstance(record, Mapping):
            raise BadValue(
                f"row {row + 1} is {quote(record)}, not a record; write it like {{{keys[0]}: ...}}"
            )
        for key, value in record.items():
            if key in columns:
                columns[key][row] = value
            elif key in keys:
                columns[key] = [None] * len(records)
                columns[key][row] = value
            else:
                reading.complaints.add(origin.place(row), _unknown(key, keys))
    return RawTable(len(records), origin, columns)


def _from_columns(
    source: Mapping[str, Any], keys: Sequence[str], origin: Origin, reading: Reading
) -> RawTable:
    lengths = {key: len(values) for key, values in source.items() if is_list(values)}
    if len(set(lengths.values())) != 1:
        sizes = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise BadValue(
            f"the columns differ in length ({sizes}); give each one value for every row"
            if lengths
            else f"{quote(dict(source))} is one record; put it in a list"
        )
    length = next(iter(lengths.values()))
    columns = {}
    for key, values in source.items():
        if key in keys:
            columns[key] = values if key in lengths else [values] * length
        else:
            reading.complaints.add(origin.place(), _unknown(key, keys))
    return RawTable(length, origin, columns)


def _frame_column(column: Any) -> RawValues:
    """A data frame marks an omitted value with NaN."""
    values = np.asarray(column)
    if values.dtype.kind in "fO" and (omitted := values != values).any():
        return np.where(omitted, None, values).tolist()  # type: ignore[call-overload]
    return values
