"""From a channel's cells to numbers, in the unit that its header, its format or the user names."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Bools, Floats
from bitfreight.basics.errors import quote
from bitfreight.inputs.text.sheet import plain_numbers
from bitfreight.inputs.traffic import headers
from bitfreight.inputs.traffic.table import Column, TrafficTable
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import MOST_COMPLAINTS, BadValue, Complaints
from bitfreight.inputs.values.numbers import LARGEST, Decimals


class Unit(NamedTuple):
    factor: Fraction  # to Mb/s, or to Mb
    is_volume: bool
    is_assumed: bool = False  # nothing names it


MBPS = Unit(Fraction(1), False, True)


def find_unit(titles: Sequence[str], stated: str | None, table: TrafficTable) -> Unit:
    """Of a channel with these titles, the first of which is its header."""
    if stated:
        found = headers.megabits_of(stated)
        # A unit that takes more guessing to find is only a doubt against the user's word.
        plain = headers.unit_in(titles[0], may_be_joined=False)
        if plain and not headers.agrees(plain, found):
            raise BadValue(contradiction(stated, titles[0]))
        return Unit(*found)
    named = next(filter(None, map(headers.unit_in, titles)), None)
    if named and not headers.is_volume_in_bits(named):
        return Unit(*headers.megabits_of(named))
    is_traffic = not table.traffic or titles[0] in table.traffic
    if table.unit and is_traffic and not (named or table.needs_unit):
        return Unit(*headers.megabits_of(table.unit))
    if table.needs_unit and table.unit:
        raise BadValue(
            f"this format does not say what the numbers are; give the unit, usually {table.unit}"
        )
    for text in (
        [named] if named else titles if table.needs_unit else filter(headers.hints_at_unit, titles)
    ):
        raise BadValue(unclear_unit(text))
    return MBPS


def contradiction(stated: str, title: str) -> str:
    return f"the unit {quote(stated)} contradicts {quote(title)}; remove one"


def unclear_unit(text: str) -> str:
    return (
        f"{quote(text)} does not say exactly what the numbers are; give the unit, "
        "such as B/s for bytes a second, or bytes for the bytes in each sample"
    )


def is_missing(cells: NDArray[Any]) -> Bools:
    if cells.dtype.kind == "f":
        return np.isnan(cells)
    missing = cells == ""
    words = np.flatnonzero(np.strings.lstrip(cells, "0123456789") == cells)
    missing[words] = np.isin(np.strings.lower(cells[words]), headers.MISSING)
    return missing


def has_own_units(cells: NDArray[Any]) -> bool:
    """Whether every cell names its unit, as Grafana's formatted ones do. Zero needs none."""
    if cells.dtype.kind == "f":
        return False
    filled = cells[~is_missing(cells) & (cells != "0")]
    return len(filled) > 0 and all(map(units.has_unit, filled))


def amounts(
    cells: NDArray[Any],
    unit: Unit,
    decimals: Decimals,
    place: Callable[[int], str],
    *,
    largest: float = LARGEST,
    may_be_mirrored: bool = False,
) -> Floats:
    """In Mb/s, or in Mb for a volume, with NaN for a missing one.

    Negative ones are refused, unless they `may_be_mirrored` and none is positive.
    """
    numbers = cells.copy() if cells.dtype.kind == "f" else plain_numbers(cells, decimals)
    is_plain = abs(numbers) <= largest
    numbers[is_plain] = units.scale_all(numbers[is_plain], unit.factor)
    parse = lru_cache(1 << 16)(lambda cell: _parse(str(cell), unit, decimals))
    flaws = {}
    for row in () if is_plain.all() else np.flatnonzero(~is_plain & ~is_missing(cells)).tolist():
        try:
            numbers[row] = parse(cells[row])
        except BadValue as error:
            flaws[row] = str(error)
            if len(flaws) == MOST_COMPLAINTS:
                break
    if flaws or not may_be_mirrored or (numbers > 0).any():
        for row in np.flatnonzero(numbers < 0)[:MOST_COMPLAINTS].tolist():
            text = quote(Column(cells).text_at(row))
            flaws[row] = f"{text} is negative; give a value of 0 or more"
    complaints = Complaints()
    for row in sorted(flaws):
        complaints.add(place(row), flaws[row])
    complaints.raise_if_any()
    return numbers


def _parse(cell: str, unit: Unit, decimals: Decimals) -> float:
    if not units.has_unit(cell):
        return units.scale(units.RATE.parse(cell, None, decimals), unit.factor)
    if unit.is_volume:
        return units.VOLUME.parse(cell, None, decimals) * headers.MEGABITS_IN_A_GB
    return units.RATE.parse(cell, None, decimals)
