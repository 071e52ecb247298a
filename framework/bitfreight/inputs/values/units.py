"""Rates, volumes and durations. Inside bitfreight they are Mb/s, GB and seconds."""

import math
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction

import numpy as np

from bitfreight.basics.arrays import Floats
from bitfreight.basics.errors import quote
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.numbers import Decimals, parse_number

_PREFIXES = {"": 1} | {
    spelling: base**power
    for power, spellings in enumerate(
        ["k kilo ki kibi", "m mega mi mebi", "g giga gi gibi", "t tera ti tebi", "p peta pi pebi"],
        start=1,
    )
    for spelling, base in zip(spellings.split(), (1000, 1000, 1024, 1024), strict=True)
}
_SECONDS = {
    spelling: seconds
    for spellings, seconds in {
        "ms msec millisecond milliseconds": Fraction(1, 1000),
        "s sec secs second seconds": Fraction(1),
        "min mins minute minutes": Fraction(60),
        "h hr hrs hour hours": Fraction(3600),
        "d day days": Fraction(86_400),
        "w wk week weeks": Fraction(604_800),
    }.items()
    for spelling in spellings.split()
}
_MOST_DETOURS = 20_000
_DATA = re.compile(rf"({'|'.join(_PREFIXES)})(bits?|bytes?|b)", re.IGNORECASE)
_PER_TIME = re.compile(r"(.+?)(?:\s*/\s*(\w+)|\s+per\s+(\w+)|ps)", re.IGNORECASE)
_NUMBER_THEN_UNIT = re.compile(r"(.*[\d.])\s*([^\W\d_][^\d]*)", re.DOTALL)
_PART = r"(\d+(?:[.,]\d+)?) ?([A-Za-z]+)"
_SEVERAL_PARTS = re.compile(rf"(?!\d+[.,]?\d*[eE]\d)(?:{_PART},? ?){{2,5}}")
_CLOCK = re.compile(r"(?:(?P<d>\d+) days?,? )?(?P<h>\d+):(?P<min>[0-5]\d):(?P<s>[0-5]\d(?:\.\d+)?)")
_ISO_DURATION = re.compile(
    r"P(?:(?P<d>\d+)D)?(?:T(?:(?P<h>\d+)H)?(?:(?P<min>\d+)M)?(?:(?P<s>\d+)S)?)?"
)


def _bits(unit: str) -> int | None:
    match = _DATA.fullmatch(unit)
    if not match:
        return None
    prefix, word = match.groups()
    if word == "b" and prefix.islower() and prefix != "k":
        upper = prefix.capitalize()
        raise BadValue(
            f"{quote(unit)} could be bits or bytes; write {upper}b for bits or {upper}B for bytes"
        )
    is_bytes = word == "B" or word.lower().startswith("byte")
    return _PREFIXES[prefix.lower()] * (8 if is_bytes else 1)


def _in_mbps(unit: str) -> Fraction | None:
    if re.fullmatch("[kmgt]bps", unit):  # in lower case, this spelling always means bits
        unit = unit.capitalize()
    if re.fullmatch("[KMGT]?B[P/]S", unit):  # all in capitals, the B says nothing
        prefix = unit[:-3]
        raise BadValue(
            f"{quote(unit)} could be bits or bytes; "
            f"write {prefix}b/s for bits or {prefix}B/s for bytes"
        )
    match = _PER_TIME.fullmatch(unit)
    if not match:
        return None
    bits = _bits(match[1])
    seconds = _in_seconds(match[2] or match[3] or "s")
    return bits / seconds / 10**6 if bits and seconds else None


def _in_gb(unit: str) -> Fraction | None:
    bits = _bits(unit)
    return Fraction(bits, 8 * 10**9) if bits else None


def _in_seconds(unit: str) -> Fraction | None:
    return _SECONDS.get(unit.lower())


def _parts_of(duration: str) -> list[tuple[str, str]]:
    """The numbers and units of `1 h 30 min`, `1h30m`, `PT1H30M` or `01:30:00`; else none."""
    if re.fullmatch(r"\d+:[0-5]\d", duration):
        raise BadValue(
            f"{quote(duration)} could be hours or minutes; write it like 1 h 30 min or 01:30:00"
        )
    if spelled := _CLOCK.fullmatch(duration) or _ISO_DURATION.fullmatch(duration):
        return [(number, unit) for unit, number in spelled.groupdict().items() if number]
    if not _SEVERAL_PARTS.fullmatch(duration):
        return []
    # Alone, m may be months. Beside hours or seconds it is not.
    parts = re.findall(_PART, duration)
    has_clock = any(unit[0] in "hs" for _, unit in parts)
    return [(number, "min" if unit == "m" and has_clock else unit) for number, unit in parts]


@dataclass(frozen=True)
class Dimension:
    """A kind of quantity, and the units that it may be written in."""

    name: str
    examples: str
    find_factor: Callable[[str], Fraction | None]
    readable_units: tuple[str, ...]  # from large to small, ending with our own unit
    needs_unit: bool = False

    def factor(self, unit: str) -> Fraction:
        """How many of our own unit make one of `unit`."""
        factor = self.find_factor(unicodedata.normalize("NFKC", unit).strip().removesuffix("."))
        if factor is None:
            raise BadValue(
                f"{quote(unit)} is not a unit of {self.name}; write it like {self.examples}"
            )
        return factor

    def parse(
        self, value: object, unit: str | None = None, decimals: Decimals = Decimals.LIKELY_POINT
    ) -> float:
        """Read a quantity. `unit` is for a bare number, and comes from a header for example."""
        if self is DURATION and isinstance(value, str) and (parts := _parts_of(value.strip())):
            return sum(self.parse(number, own, decimals) for number, own in parts)
        match = _NUMBER_THEN_UNIT.fullmatch(value.strip()) if isinstance(value, str) else None
        try:
            if match and match[1] != ".":
                return scale(parse_number(match[1], decimals), self.factor(match[2]))
        except BadValue as error:
            raise BadValue(f"in {quote(value)}, {error}") from None
        number = parse_number(value, decimals)
        if unit is not None:
            return scale(number, self.factor(unit))
        if self.needs_unit:
            raise BadValue(f"{quote(value)} has no unit; write a {self.name} like {self.examples}")
        return number

    def write(self, amount: float, readable: bool) -> float | str:
        """The form to save: exact, and in a friendlier unit only if that is exact too."""
        for unit in self.readable_units if readable else ():
            text = f"{amount / self.factor(unit):.4g} {unit}"
            if amount >= self.factor(unit) and "e+" not in text and self.parse(text) == amount:
                return text
        number = plain(amount)
        return f"{number} {self.readable_units[-1]}" if self.needs_unit else number


def plain(amount: float) -> float:
    """A whole number without its `.0`."""
    return int(amount) if amount.is_integer() and abs(amount) < 1e15 else amount


def scale(number: float, factor: Fraction) -> float:
    # Through the decimal digits, so that 1.1 Gb/s is exactly 1100 Mb/s.
    return float(Fraction(repr(number)) * factor) if abs(number) < 1e200 else number * math.inf


def scale_all(numbers: Floats, factor: Fraction) -> Floats:
    """`scale` for a column. Numbers of few digits need no detour while products stay exact."""
    if factor == 1:
        return numbers
    scaled = np.empty(len(numbers))
    left = np.arange(len(numbers))
    for shift in (1, 1000, 1_000_000):
        digits = np.round(numbers[left] * shift)
        product = digits * float(factor.numerator)
        is_exact = (digits / shift == numbers[left]) & (abs(product) < 1e15)
        is_exact &= float(factor.denominator * shift) == factor.denominator * shift
        scaled[left] = product / float(factor.denominator * shift)
        left = left[~is_exact]
    if len(left) > _MOST_DETOURS:  # these are measurements, whose last bit means nothing
        scaled[left] = numbers[left] * float(factor.numerator) / float(factor.denominator)
    else:
        scaled[left] = [scale(number, factor) for number in numbers[left].tolist()]
    return scaled


def in_seconds(span: object) -> object:
    """Python's and NumPy's durations as text, and any other value as it is."""
    if isinstance(span, timedelta):
        return f"{span.total_seconds()} s"
    if not isinstance(span, np.timedelta64):
        return span
    if np.isnat(span) or np.datetime_data(span.dtype)[0] in ("generic", "Y", "M"):
        raise BadValue(f"{quote(span)} has no fixed length; give it in days, hours or seconds")
    return f"{span / np.timedelta64(1, 's')} s"


def has_unit(text: str) -> bool:
    match = _NUMBER_THEN_UNIT.fullmatch(text)
    return match is not None and match[1] != "."


RATE = Dimension("rate", "150 Mb/s, 1 Gbps or 20 MB/s", _in_mbps, ("Tb/s", "Gb/s", "Mb/s"))
VOLUME = Dimension("volume", "200 GB, 1.5 TB or 4 GiB", _in_gb, ("TB", "GB"))
DURATION = Dimension("duration", "5 min, 3 h or 1 s", _in_seconds, ("h", "min", "s"), True)
