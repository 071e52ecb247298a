"""Which channels of an export hold the traffic, and the direction of each."""

import re
import warnings
from collections.abc import Sequence

import bitfreight as bf
from bitfreight.files import Channel, Export, quote

# Figures that tools put beside the traffic itself.
_DERIVED = {"peak", "max", "maximum", "min", "minimum", "95th", "percentile", "total", "sum"}


def choose(
    export: Export, names: Sequence[str], unit: str | None, add: bool
) -> list[tuple[str | None, Channel]]:
    """Each billed channel with its side, `in` or `out`, or None if that is not known."""
    matches = [_select(export, name) for name in names]
    chosen = [one for own in matches for one in own] or _guess(export)
    is_pair = len(chosen) == 2 and {one.side for one in chosen} == {"in", "out"}
    is_named = len(chosen) == len(names)
    if len({(one.column, one.labels) for one in chosen}) < len(chosen) or (
        is_named and len(chosen) > 2 and not add
    ):
        raise bf.InputError(
            f"{export.path}: {quote(', '.join(names))} cannot be billed together; "
            "give one column, or two different ones for in and out, or sum ports with --add"
        )
    if len(chosen) > 1 and not (add or is_pair or is_named):
        raise _several(export, chosen)
    for channel in chosen:
        # One who names both the column and its unit knows what it holds.
        if not (is_named and unit) and (doubt := export.doubt(channel, unit)):
            raise bf.InputError(f"{export.place(channel)}: {doubt}")
    empty = [one for one in chosen if export.missing(one).all()]
    if empty and (not add or len(empty) == len(chosen)):
        raise bf.InputError(
            f"{export.place(empty[0])}: every sample is empty; export the traffic again, or choose "
            "another column with --column"
        )
    # Other columns are plain to see in a file, but other rows of a billed column are not.
    billed = {one.column for one in chosen}
    others = [
        one.name
        for one in export.channels
        if one not in chosen and (add or (one.column in billed and not one.other_measure))
    ]
    if others and not names:
        more = f" and {len(others) - 6} more" if len(others) > 6 else ""
        message = f"{export.path}: {', '.join(map(quote, others[:6]))}{more} were left out"
        warnings.warn(
            f"{message}; to choose otherwise, use --column", bf.InputWarning, stacklevel=2
        )
    if len(chosen) == 2 and not add:
        if chosen[0].side == "out" or chosen[1].side == "in":
            chosen.reverse()
        return [("in", chosen[0]), ("out", chosen[1])]
    return [(one.side, one) for one in chosen]


def _select(export: Export, name: str) -> list[Channel]:
    known = {*export.headers, *(label for one in export.channels for label in one.labels)}
    if name not in known and name in map(str, range(1, len(export.headers) + 1)):
        return export.select(int(name) - 1)
    return _traffic_among(export.select(name))


def _guess(export: Export) -> list[Channel]:
    if not export.channels:
        listed = ", ".join(map(quote, export.headers[:12]))
        raise bf.InputError(
            f"{export.path}: no column holds traffic ({listed}); give numbers, with commas, "
            "semicolons, tabs or spaces between columns, or name one with --column"
        )
    filled = [one for one in export.channels if not export.missing(one).all()]
    # A direction with no sample at all is reported, and not passed over.
    sides = {None, *(one.side for one in filled)}
    filled += [one for one in export.channels if one.side not in sides]
    return _traffic_among(filled or export.channels)


def _traffic_among(channels: list[Channel]) -> list[Channel]:
    """Without errors, packets, peaks and totals, unless nothing else is left."""
    if len(channels) == 1:
        return channels
    channels = [one for one in channels if not one.other_measure] or channels
    words = [set(re.findall(r"[a-z0-9]+", one.measure.lower())) for one in channels]
    plain = set().union(*(one for one in words if not one & _DERIVED))
    # A port may be called max-3, so the rest of the name must be that of other traffic.
    own = [
        channel
        for channel, one in zip(channels, words, strict=True)
        if not (plain and one & _DERIVED and (one - _DERIVED <= plain or not channel.side))
    ]
    sided = [one for one in own if one.side]
    is_by_side = {one.side for one in sided} == {"in", "out"}
    return sided if is_by_side else own


def _several(export: Export, channels: Sequence[Channel]) -> bf.InputError:
    ports = [*dict.fromkeys(one.port for one in channels if one.port)]
    if len(ports) > 1 and all(one.side or one.labels for one in channels):
        what = f"it holds several ports ({', '.join(map(quote, ports[:12]))})"
        return bf.InputError(
            f"{export.path}: {what}; sum them with --add, or name one with --column"
        )
    listed = ", ".join(quote(one.name) for one in channels[:12])
    return bf.InputError(
        f"{export.path}: several columns could be the traffic ({listed}); name one with --column, "
        "or two for in and out, or sum them with --add"
    )
