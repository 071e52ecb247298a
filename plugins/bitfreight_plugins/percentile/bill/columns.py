"""Which columns of an export hold the traffic."""

import re
from collections.abc import Sequence

import bitfreight as bf
from bitfreight.files import Export, quote

_WORDS = {
    "in": re.compile(r"(if)?(hc)?in(bound|coming|gress|put|octets|bytes|bits)?|rx|rec(v|eived?)"),
    "out": re.compile(
        r"(if)?(hc)?out(bound|going|put|octets|bytes|bits)?|egress|tx|sent|transmit(ted)?"
    ),
}
_NOT_TRAFFIC = re.compile(r"\b(err|discard|drop|util)|pkt|packet|pps|percent|95th|%")
_IN_A_UNIT = re.compile(r"(?<=\w) in (?=[kmgt]?(bps|b(it|yte)?s?/s))", re.IGNORECASE)


def choose(export: Export, names: Sequence[str]) -> dict[str, int]:
    """The columns of `in` and `out`, or the one of `traffic`."""
    path = export.sheet.path
    headers = export.sheet.headers
    chosen = [_find(export, name) for name in names] or _guess(export)
    if len(chosen) > 2 or len(set(chosen)) < len(chosen):
        raise bf.InputError(
            f"{path}: {quote(', '.join(names))} cannot be billed together; "
            "give one column, or two different ones for in and out"
        )
    for column in chosen:
        if export.missing(column).all():
            raise bf.InputError(
                f"{path}, field {headers[column]}: every sample is empty; export the traffic "
                "again, or choose another column with --column"
            )
    if len(chosen) == 1:
        return {"traffic": chosen[0]}
    if _direction(headers[chosen[0]]) == "out" or _direction(headers[chosen[1]]) == "in":
        chosen.reverse()
    return dict(zip(_WORDS, chosen, strict=True))


def _find(export: Export, name: str) -> int:
    headers = export.sheet.headers
    if name not in headers and name in map(str, range(1, len(headers) + 1)):
        return int(name) - 1
    return export.find(name)


def _direction(header: str) -> str | None:
    spaced = re.sub(
        r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", _IN_A_UNIT.sub(" ", header)
    )
    words = re.findall("[a-z]+", spaced.lower())
    found = [side for side, pattern in _WORDS.items() if any(map(pattern.fullmatch, words))]
    is_traffic = not _NOT_TRAFFIC.search(spaced.lower().replace("_", " "))
    return found[0] if len(found) == 1 and is_traffic else None


def _guess(export: Export) -> list[int]:
    headers = export.sheet.headers
    numeric = export.value_columns
    sides = [_direction(header) for header in headers]
    if sides.count("in") == sides.count("out") == 1:
        return [sides.index("in"), sides.index("out")]
    filled = [column for column in numeric if sides[column] or not export.missing(column).all()]
    if len(filled or numeric) == 1:
        return filled or numeric
    what = "several columns could be the traffic" if numeric else "no column holds traffic"
    listed = ", ".join(quote(headers[column]) for column in (numeric or range(len(headers)))[:12])
    fix = "name one with --column, or two for in and out"
    if len(headers) == 1:
        fix = "give numbers, with commas, semicolons or tabs between columns"
    raise bf.InputError(f"{export.sheet.path}: {what} ({listed}); {fix}")
