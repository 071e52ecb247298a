"""A series written as `{file, column, unit}`: a column of an export."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from bitfreight.basics.arrays import Floats
from bitfreight.basics.errors import InputError, list_some, quote, suggest
from bitfreight.inputs.tables.amounts import Duration, Number
from bitfreight.inputs.tables.cells import Cells, is_omitted
from bitfreight.inputs.traffic.exports import Export
from bitfreight.inputs.traffic.headers import unit_in
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue, Origin
from bitfreight.inputs.values.headers import split_header

KEYS = ("file", "column", "unit", "sample_length")


def read_series_file(source: Mapping[str, Any], each: Number, cells: Cells, slots: int) -> Floats:
    for key in source:
        if key not in KEYS:
            raise BadValue(f"{quote(key)} is not a key of a series; {suggest(key, KEYS)}")
    file, wanted, stated, length = (
        None if is_omitted(source.get(key)) else str(source[key]) for key in KEYS
    )
    if not file:
        raise BadValue(f"{quote(dict(source))} is incomplete; give both file and column")
    if length and each.dimension is not units.RATE:
        raise BadValue(f"this field is not a rate; remove the sample_length {quote(length)}")
    export = cells.reading.export(cells.reading.path_of(file), wanted)
    sheet = export.sheet
    column = _column(export, wanted)
    header = sheet.headers[column]
    values = sheet.columns[column]
    what = f"column {quote(header)} of {sheet.path}"
    if len(values) != slots:
        raise BadValue(wrong_length(what, len(values), slots))
    for row in np.flatnonzero(export.missing(column))[:1]:
        raise BadValue(f"{what} is empty in row {sheet.lines[row]}; give each slot a value")
    origin = Origin(str(sheet.path), lines=sheet.lines)
    unit = _unit(each.dimension, stated, header, wanted or header)
    if each.dimension is None:
        unit = _unit_of_plain_number(each, header)
    if each.dimension is not units.RATE:
        unit = unit or cells.unit
        return each.read(Cells(values, header, origin, cells.reading, unit, sheet.decimals, True))
    seconds = (
        Duration(positive=True).parse(length, Cells([], "", origin, cells.reading))
        if length
        else None
    )
    try:
        rates = export.rates(column, unit or (None if unit_in(header) else cells.unit), seconds)
    except InputError as error:
        raise BadValue(str(error)) from None
    return each.read(Cells(rates, header, origin, cells.reading))


def wrong_length(what: str, length: int, slots: int) -> str:
    return f"{what} has {length} values but slots is {slots}; give one value for each slot"


def _column(export: Export, wanted: str | None) -> int:
    if wanted:
        try:
            return export.find(wanted)
        except InputError as error:
            raise BadValue(str(error)) from None
    if len(export.value_columns) != 1:
        raise BadValue(
            f"{export.sheet.path} has the columns {list_some(export.sheet.headers)}; "
            "give one of them as column"
        )
    return export.value_columns[0]


def _unit_of_plain_number(each: Number, header: str) -> str | None:
    """`(%)` and `($/TB)` change what the numbers mean, where `(EU)` does not."""
    unit = split_header(header)[1]
    try:
        return each.check_unit(unit) if unit and re.search(r"%|/|\bper\b", unit) else None
    except BadValue as error:
        raise BadValue(f"in {quote(header)}, {error}") from None


def _unit(
    dimension: units.Dimension | None, stated: str | None, header: str, wanted: str
) -> str | None:
    in_header = split_header(header)[1]
    if dimension is None:
        if stated:
            raise BadValue(f"this field has no unit; remove the unit {quote(stated)}")
        return None
    # Brackets in a header that was asked for by its whole name may be no unit: `demand (EU)`.
    may_be_no_unit = header == wanted or stated
    if dimension is units.RATE:  # the export itself weighs the header's unit against this one
        return stated if may_be_no_unit else in_header
    if in_header and may_be_no_unit and not dimension.find_factor(in_header):
        in_header = None
    factors = {dimension.factor(str(unit)) for unit in (stated, in_header) if unit}
    if len(factors) > 1:
        raise BadValue(f"the unit {quote(stated)} contradicts {quote(header)}; remove one")
    return stated or in_header
