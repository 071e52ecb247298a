"""What a header or a label says of samples: times, a port, a direction, a measure or a unit."""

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
_SIDES = {
    "in": re.compile(
        r"(if)?(hc)?in(bound|coming|gress|put|octets|bytes|bits)?|rx|rec(v|eived?)|eingehend"
    ),
    "out": re.compile(
        r"(if)?(hc)?out(bound|going|put|octets|bytes|bits)?|egress|tx|sent|transmit(ted)?|ausgehend"
    ),
}
_IN_A_UNIT = re.compile(r"(?<=\w) in (?=[kmgt]?(bps|b(it|yte)?s?/s))", re.IGNORECASE)
# Where a unit is joined to the word before it: InKbps, rxkB/s, ifInBitsPerSec.
_JOINT = re.compile(
    r"(?i:(?<![a-z])(?:if)?(?:hc)?(?:(?:in|out)(?:bound|put)?|[rt]x|(?:in|e)gress|traffic|rate|speed"
    r"|bandwidth|throughput|sent|received|avg|max|total)(?=[kmgt]?i?b(?:ps|it|yte|/s|\b)))"
    r"|[a-z](?=[KMGT]i?[bB](?:ps|it|yte|/s|Per|\b)|(?:Kilo|Mega|Giga)(?i:b))"
    r"|(?<!Kilo)(?<!Mega)(?<!Giga)(?<=[a-z])(?=(?:Bits|Bytes|Octets)(?:Per|/))"
)
_PORT_SPEED = re.compile(r"(?<![A-Za-z/\d.])(1|2\.5|10|25|40|50|100|200|400|800)[MG]b(ps|it/s|/s)")
_OTHER_MEASURES = {
    "percentages": re.compile(r"%|\b(percent(age)?|pct|perc)\b"),
    "packets": re.compile(r"\b([kmg]?pps|\w*pkts?|packets|packet (rate|count)|frames)\b|pck/s"),
    "errors": re.compile(r"\b(errs?|errors?|discards?|drops|dropped)\b"),
    "durations": re.compile(r"[(\[](ms|s)[)\]]|\b(latency|rtt|jitter)\b"),
}
_UTILISATION = re.compile(r"\butil(i[sz]ation)?\b")
_NUMBERED_PORT = r"(port|interface|iface|if|link|circuit|vlan|device|host|item|bill|site)"
_PORT = re.compile(rf"{_NUMBERED_PORT}(_?(id|index|no|number))?|table")
_MEASURE = re.compile(
    r"_*(name_*|series|metric|field|measurement|item|key|channel|counter|variable|dir(ection)?)"
)
_SERIES = re.compile(
    rf"({_NUMBERED_PORT}|router|switch|node|client|customer|region)_?(name|descr|alias)?"
    r"|instance|tags?|label|source|agent_host"
)
_COUNTS_ROWS = re.compile(r"#|no\.?|index|row|slot|sample|period|(\w+_)?id")
MEGABITS_IN_A_GB = 8000
# `U` is how RRDtool writes an unknown value, `undefined` Grafana, and `\N` MySQL.
MISSING = (
    *("", "nan", "-nan", "null", "none", "na", "n/a", "#n/a", "-", "--", "\u2013"),
    *("u", "undefined", "no data", "\\n"),
)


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


def unit_in(header: str, *, may_be_joined: bool = True) -> str | None:
    """The unit in `in (Gb/s)` or `in_bps`. Brackets may hold something else: `demand (EU)`."""
    header = _PORT_SPEED.sub("", header) if side_of(header) else header
    spaced = re.sub(r"(?<=[bBs])Per(?=S)", " per ", _JOINT.sub(r"\g<0> ", header))
    spaced = re.sub(r"(?i)(?<=bit)_s(ec)?$|(?<=bits)_s(ec)?$|(?<=bytes)_s(ec)?$", "/s", spaced)
    # Joined to a word, the capital of InBps says nothing of bytes.
    texts = (header, spaced if may_be_joined and not re.search("[a-z]Bps", header) else "")
    in_words = (found[0] for text in texts for found in _RATE_IN_WORDS.finditer(text))
    return next(
        (unit for unit in (split_header(header)[1], *in_words) if unit and is_unit(unit)), None
    )


def is_volume_in_bits(unit: str) -> bool:
    """In a header, `Mbit` is more often short for Mbit/s than the volume of a sample."""
    return bool(re.fullmatch(r"[a-zA-Z]*([bB]its?|b)", unit))


def hints_at_unit(header: str) -> bool:
    """`ifInOctets` is no rate in Mb/s, but tools store it both per second and per sample."""
    return bool(_COUNTS_DATA.search(header))


def hides_unit(header: str) -> bool:
    """Whether it holds a unit that `unit_in` cannot be sure of, as `InBps` and `OutMB` do."""
    header = _PORT_SPEED.sub("", header)
    return "bps" in header.lower() or hints_at_unit(_JOINT.sub(r"\g<0> ", header))


def counts_octets(header: str) -> bool:
    return bool(re.search("octets|bytes", header, re.IGNORECASE))


def other_measure(header: str, has_unit: bool) -> str | None:
    """What it holds if that is no traffic. With a unit of traffic, utilisation is traffic too."""
    words = _in_words(header)
    found = next((name for name, pattern in _OTHER_MEASURES.items() if pattern.search(words)), None)
    return found or ("utilisation" if not has_unit and _UTILISATION.search(words) else None)


def side_of(text: str) -> str | None:
    """`in` or `out`, if it names just one of them."""
    words = re.findall("[a-z]+", _in_words(_JOINT.sub(r"\g<0> ", _IN_A_UNIT.sub(" ", text))))
    found = [side for side, pattern in _SIDES.items() if any(map(pattern.fullmatch, words))]
    return found[0] if len(found) == 1 else None


def port_of(name: str) -> str:
    """`r1 Inbound (Mb/s)` is of the port `r1`."""
    words = re.sub(r"\s*[(\[][^)\]]*[)\]]$", "", name).split()
    return " ".join(word for word in words if not side_of(word)).strip(" :-")


def without_unit(header: str) -> str:
    """`Asia (Gb/s)` is of `Asia`, but `Asia (east)` of just that."""
    unit = split_header(header)[1]
    return re.sub(r"\s*[(\[][^(\[]*$", "", header) if unit and is_unit(unit) else header


def counts_rows(header: str) -> bool:
    return bool(_COUNTS_ROWS.fullmatch(split_header(header)[0]))


def names_port(header: str) -> bool:
    """Whether whole numbers under it may be the names of ports."""
    return bool(_PORT.fullmatch(split_header(header)[0]))


def names_measure(header: str) -> bool:
    """Whether the labels under it say what was measured, as `metric` does."""
    return bool(_MEASURE.fullmatch(split_header(header)[0]))


def names_series(header: str) -> bool:
    is_named = _SERIES.fullmatch(split_header(header)[0])
    return bool(is_named or names_port(header) or names_measure(header))


def is_value_header(header: str) -> bool:
    is_plain = re.fullmatch(r"_?(value|rate|traffic|demand)", split_header(header)[0])
    return bool(is_plain or unit_in(header))


def _in_words(text: str) -> str:
    apart = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|_", " ", text)
    return apart.lower()
