"""What the header of a column of samples says: that it holds times, or the unit."""

import re
from fractions import Fraction

from bitfreight.basics.errors import quote
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.headers import split_header

_TIME = re.compile(
    r"[#_]*((unix|epoch|utc|local|start|sample)_?)?"
    r"(time_?stamp|date([_/]?time)?|time|epoch|unix|ts|day|clock|datum|zeit)"
    r"(_?(utc|gmt|local|m?s|raw))?:?"
)
_PER_SAMPLE = re.compile(r"\s*(/|\bper\b|-per-)\s*(sample|interval|slot|step)$", re.IGNORECASE)
_PREFIX = "([kmgt]|kilo|mega|giga|tera)"
_RATE_IN_WORDS = re.compile(
    rf"(?<![a-z])({_PREFIX}[ _-])?[a-z]*"
    r"(bps|(b|bits?|bytes?|octets?)(/|[ _]per[ _])s(ec(ond)?)?)(?![a-z])",
    re.IGNORECASE,
)
# Alone, `GB` or `delta` is more likely the name of a place.
_COUNTS_DATA = re.compile(
    r"bytes|octets|/s(ec)?\b"
    r"|(?<![a-z])([kmgt]?(bits?|p[pb]s)|(in|out|traffic)[ _(\[]+([kmgt]i?b|delta))(?![a-z])",
    re.IGNORECASE,
)
MEGABITS_IN_A_GB = 8000


def is_time_header(header: str) -> bool:
    return bool(_TIME.fullmatch(split_header(header)[0]))


def is_unit(text: str) -> bool:
    try:
        megabits_of(text)
    except BadValue as error:
        return "bits or bytes" in str(error)
    return True


def megabits_of(unit: str) -> tuple[Fraction, bool]:
    """How many Mb/s the unit is, or how many Mb, with whether it is a volume for each sample."""
    spelled = re.sub("octet", "byte", unit.strip().replace("_", " "), flags=re.IGNORECASE)
    spelled = re.sub(rf"^{_PREFIX}[ -]", r"\1", spelled, flags=re.IGNORECASE)
    if volume := units.VOLUME.find_factor(_PER_SAMPLE.sub("", spelled)):
        return volume * MEGABITS_IN_A_GB, True
    if rate := units.RATE.find_factor(spelled):
        return rate, False
    raise BadValue(
        f"{quote(unit)} is not a unit of traffic; write a rate like Mb/s, bps or MB/s, "
        "or the volume of a sample like bytes or GB"
    )


def agrees(unit: str, found: tuple[Fraction, bool]) -> bool:
    """Whether a header's unit allows another. `mb/s` allows both bits and bytes."""
    try:
        size, is_volume = megabits_of(unit)
    except BadValue:
        return True
    # A header that says only `bytes` may mean bytes a second.
    return size == found[0] and (is_volume or not found[1])


def unit_in(header: str) -> str | None:
    """The unit in `in (Gb/s)` or `in_bps`. Brackets may hold something else: `demand (EU)`."""
    in_words = _RATE_IN_WORDS.search(header)
    found = (split_header(header)[1], in_words and in_words[0])
    return next((unit for unit in found if unit and is_unit(unit)), None)


def is_volume_in_bits(unit: str) -> bool:
    """In a header, `Mbit` is more often short for Mbit/s than the volume of a sample."""
    return bool(re.fullmatch(r"[a-zA-Z]*([bB]its?|b)", unit))


def hints_at_unit(header: str) -> bool:
    """`ifInOctets` is no rate in Mb/s, but tools store it both per second and per sample."""
    return bool(_COUNTS_DATA.search(header))
