"""Fields that hold numbers: rates, volumes, durations, prices and counts."""

import math
import warnings
from collections.abc import Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Bools, Floats, Ints, frozen
from bitfreight.basics.errors import InputWarning, quote
from bitfreight.inputs.tables.cells import Cells, is_omitted
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.values import headers, units
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.numbers import LARGEST, Decimals, Percentage, parse_number


class Number(Column[Floats]):
    """A number that is never negative. The column is an array of floats, one for each row.

    Args:
        default: Without one, the field is required. `math.inf` means unlimited, and `math.nan`
            marks the rows that left it out.
        positive: Whether 0 is refused.
        at_most: The largest value allowed.
        may_be_unlimited: Whether the word `unlimited` is allowed.
        words: Words that may stand in place of a number, with the negative codes that they are held
            as.
        whole: With this, the number may be written as a percentage of it.
        key: Its name in files, if that is not the attribute's.
    """

    dimension: units.Dimension | None = None

    def __init__(
        self,
        default: float | None = None,
        *,
        positive: bool = False,
        at_most: float = LARGEST,
        may_be_unlimited: bool = False,
        words: Mapping[str, float] | None = None,
        whole: int | None = None,
        key: str | None = None,
    ) -> None:
        super().__init__(key)
        self.default = default
        self.required = default is None
        self.takes_unit = self.dimension is not None
        self._positive = positive
        self._at_most = at_most
        self._may_be_unlimited = may_be_unlimited or default == math.inf
        self._words = words or {}
        self._whole = whole

    def check_unit(self, unit: str) -> str | None:
        if self.dimension:
            self.dimension.factor(unit)
        elif self._whole and unit == "%":
            return unit
        elif headers.repeats_key(unit, self.key):
            return None
        elif "_per_" in self.key:
            raise BadValue(
                f"{quote(unit)} is not the unit of {self.key}; convert the values to that, "
                "and remove it from the header"
            )
        return super().check_unit(unit)

    def read(self, cells: Cells) -> Floats:
        numbers = self.read_plain(cells)
        if numbers is None:
            parse_text = lru_cache(4096, typed=True)(lambda text: self.parse(text, cells))
            values = cells.each(
                lambda value: parse_text(value) if type(value) is str else self.parse(value, cells),
                math.nan,
            )
            numbers = np.fromiter(values, np.float64, len(cells))
        return frozen(numbers)

    def parse(self, value: Any, cells: Cells) -> float:
        if is_omitted(value):
            if self.default is None:
                raise self.missing()
            return self.default
        if isinstance(value, str) and value.strip().lower() in self._words:
            return self._words[value.strip().lower()]
        try:
            return self._parse_amount(value, cells)
        except BadValue as error:
            raise BadValue(", or write ".join([str(error), *self._words])) from None

    def _parse_amount(self, value: Any, cells: Cells) -> float:
        if self.dimension is units.DURATION:
            value = units.in_seconds(value)
        if self.dimension:
            number = self.dimension.parse(value, cells.unit, cells.decimals)
        elif self._whole:
            number = _parse_share(value, self._whole, cells)
        else:
            number = parse_number(value, cells.decimals)
        if number < 0 or (self._positive and number == 0):
            least = "above 0" if self._positive else "of 0 or more"
            kind = "negative" if number < 0 else "zero"
            raise BadValue(f"{quote(value)} is {kind}; give a value {least}")
        if not number <= self._at_most and not (number == math.inf and self._may_be_unlimited):
            raise BadValue(f"{quote(value)} is too large; give at most {self._at_most:g}")
        return number

    def read_plain(self, cells: Cells) -> Floats | None:
        """A whole column of valid bare numbers at once, or None if it needs a closer look."""
        values = cells.values
        if cells.unit or (self.dimension and self.dimension.needs_unit):
            return None
        if type(values) is not np.ndarray or values.ndim != 1:  # a masked array has gaps
            return None
        points_are_decimal = cells.decimals in (Decimals.POINT, Decimals.LIKELY_POINT)
        if values.dtype.kind not in ("fiuT" if points_are_decimal else "fiu"):
            return None
        may_be_empty = cells.from_sheet and values.dtype.kind == "T" and self.default is not None
        if may_be_empty and not np.all(given := values != ""):
            if (numbers := self._as_numbers(values[given])) is None:
                return None
            filled = np.full(len(values), self.default, np.float64)
            filled[given] = numbers
            return filled
        return self._as_numbers(values)

    def _as_numbers(self, values: NDArray[Any]) -> Floats | None:
        if values.dtype.kind == "T" and np.any(np.strings.find(values, "_") >= 0):
            return None  # Python would read 1_0 as 10
        try:
            numbers = values.astype(np.float64)
        except ValueError:
            return None
        large_enough = numbers > 0 if self._positive else numbers >= 0
        return numbers if np.all(large_enough & (numbers <= self._at_most)) else None

    def write(self, column: Floats, readable: bool) -> list[Any]:
        write_one = lru_cache(4096)(lambda amount: self.write_one(amount, readable))
        return [
            None if math.isnan(amount) or amount == self.default else write_one(amount)
            for amount in column.tolist()
        ]

    def write_one(self, amount: float, readable: bool) -> float | str:
        if amount == math.inf:
            return "unlimited"
        if amount < 0:
            return next(word for word, code in self._words.items() if code == amount)
        return self.dimension.write(amount, readable) if self.dimension else units.plain(amount)


def _parse_share(value: Any, whole: int, cells: Cells) -> float:
    if isinstance(value, Percentage):
        return units.scale(float(value), Fraction(whole))
    if cells.unit == "%" or (isinstance(value, str) and value.endswith("%")):
        percent = parse_number(str(value).removesuffix("%"), cells.decimals)
        return units.scale(percent, Fraction(whole, 100))
    number = parse_number(value, cells.decimals)
    if whole == 100 and 0 < number < 1:
        warnings.warn(
            f"{cells.origin.place(None, cells.key)}: {quote(value)} was read as {number:g}%; "
            f"if you mean {100 * number:g}%, write {100 * number:g}",
            InputWarning,
            stacklevel=2,
        )
    return number


class Rate(Number):
    """A rate such as `1 Gbps`, held in Mb/s."""

    dimension = units.RATE


class Volume(Number):
    """A volume such as `1.5 TB`, held in GB."""

    dimension = units.VOLUME


class Duration(Number):
    """A duration such as `3 h`, held in seconds. A bare number is refused."""

    dimension = units.DURATION


class Whole(Column[Ints]):
    """A whole number, such as a slot. The column is an array of integers, one for each row.

    Args:
        default: Without one, the field is required. -1 marks the rows that left it out.
        positive: Whether 0 is refused.
        at_most: The largest value allowed.
        key: Its name in files, if that is not the attribute's.
    """

    def __init__(
        self,
        default: int | None = None,
        *,
        positive: bool = False,
        at_most: float = LARGEST,
        key: str | None = None,
    ) -> None:
        super().__init__(key)
        self.default = default
        self.required = default is None
        self._number = Number(positive=positive, at_most=at_most)

    def check_unit(self, unit: str) -> str | None:
        if unit.lower() not in ("slot", "slots"):
            raise BadValue(
                f"this field has no unit, as it is a count; convert the values from {quote(unit)}, "
                "and remove that from the header"
            )
        return None

    def read(self, cells: Cells) -> Ints:
        numbers = self._number.read_plain(cells)
        if numbers is not None and np.all(numbers == np.floor(numbers)):
            return frozen(numbers.astype(np.int64))

        def parse(value: Any) -> int:
            if is_omitted(value):
                if self.default is None:
                    raise self.missing()
                return self.default
            number = self._number.parse(value, cells)
            if not number.is_integer():
                raise BadValue(f"{quote(value)} is not a whole number; round it")
            return int(number)

        return frozen(np.fromiter(cells.each(parse, 0), np.int64, len(cells)))

    def write(self, column: Ints, readable: bool) -> list[Any]:
        return [None if value == self.default else value for value in column.tolist()]


def parse_flag(value: Any) -> bool:
    word = "false" if is_omitted(value) else str(value).strip().lower()
    if word not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
        raise BadValue(f"{quote(value)} is neither true nor false; write one of them")
    return word in ("true", "yes", "on", "1")


class Flag(Column[Bools]):
    """True or false, and false if omitted. The column is an array of booleans."""

    def read(self, cells: Cells) -> Bools:
        return frozen(np.fromiter(cells.each(parse_flag, False), np.bool_, len(cells)))

    def write(self, column: Bools, readable: bool) -> list[Any]:
        return [value or None for value in column.tolist()]
