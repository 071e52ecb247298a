"""Numbers as people write them: decimal points or commas, and thousands separators."""

import math
import re
from enum import Enum
from numbers import Real

import numpy as np

from bitfreight.basics.errors import quote
from bitfreight.inputs.values.complaints import BadValue

# Past this, doubles no longer hold every whole number, and solvers treat values as infinite.
LARGEST = 1e15

_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_DECIMAL_COMMA = re.compile(r"[+-]?(\d*|[1-9]\d{0,2}(\.\d{3})+),\d+([eE][+-]?\d+)?")
_COMMA_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_POINT_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3}){2,}")
_OTHER_GROUPS = re.compile(r"[+-]?[1-9]\d{0,2}([ _'\u2019\u00a0\u202f\u2009]\d{3})+([.,]\d+)?")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
# The minus sign, and the full-width forms that East Asian keyboards type.
_TO_ASCII = {0x2212: ord("-")} | {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_INFINITY = frozenset({"inf", ".inf", "infinity", "unlimited", "∞"})


class Decimals(Enum):
    """What a file shows of its decimal mark. It settles only numbers such as 1,250 and 1.250."""

    POINT = "point"
    COMMA = "comma"
    LIKELY_POINT = "likely point"  # nothing shown, in a kind of file where 1.250 is a fraction
    UNKNOWN = "unknown"


class Percentage(float):
    """A workbook's cell that holds 0.95 and shows 95%."""


def decimal_mark_shown(text: str) -> Decimals | None:
    """The decimal mark that this one number proves, if it proves any."""
    if _EITHER_WAY.fullmatch(text):
        return None
    if _DECIMAL_COMMA.fullmatch(text) or _POINT_GROUPS.fullmatch(text):
        return Decimals.COMMA
    if _COMMA_GROUPS.fullmatch(text) or ("." in text and _PLAIN.fullmatch(text)):
        return Decimals.POINT
    return None


def parse_number(value: object, decimals: Decimals = Decimals.LIKELY_POINT) -> float:
    """Read a number, which may be infinite but is never NaN."""
    if isinstance(value, str):
        return _parse_text(value.strip().translate(_TO_ASCII), decimals)
    if isinstance(value, Real) and not isinstance(value, bool | np.timedelta64):
        try:
            number = float(value)
        except OverflowError:
            raise BadValue("the number is too large; use a smaller one") from None
        if not math.isnan(number):
            return number
    raise _not_a_number(value)


def _parse_text(text: str, decimals: Decimals) -> float:
    if _EITHER_WAY.fullmatch(text):
        return _parse_either_way(text, decimals)
    if _PLAIN.fullmatch(text):
        return float(text)
    if _DECIMAL_COMMA.fullmatch(text) or _POINT_GROUPS.fullmatch(text):
        return float(text.replace(".", "").replace(",", "."))
    if _COMMA_GROUPS.fullmatch(text):
        return float(text.replace(",", ""))
    if _OTHER_GROUPS.fullmatch(text):
        return float(re.sub(r"[^\d.+-]", "", text.replace(",", ".")))
    if text.lower() in _INFINITY:
        return math.inf
    raise _not_a_number(text)


def _parse_either_way(text: str, decimals: Decimals) -> float:
    as_whole = re.sub("[.,]", "", text)
    as_fraction = text.replace(",", ".")
    has_point = "." in text
    if decimals is Decimals.COMMA:
        return float(as_whole if has_point else as_fraction)
    if decimals is Decimals.POINT or (has_point and decimals is Decimals.LIKELY_POINT):
        return float(as_fraction if has_point else as_whole)
    raise BadValue(
        f"{quote(text)} could be a whole number or a fraction; write {as_whole} or {as_fraction}0"
    )


def _not_a_number(value: object) -> BadValue:
    return BadValue(f"{quote(value)} is not a number; write one such as 12 or 0.5")
