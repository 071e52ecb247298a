"""Tunnels and their prices: as written, and with the defaults filled in."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from bitfreight import Floats, fields

Discounts = tuple[tuple[float, float], ...]  # (above, price_per_mbps)
PriceFunction = Callable[[float], float]


class DiscountRows(fields.Table):
    above = fields.Rate()
    price_per_mbps = fields.Number()


class TunnelFields(fields.Table):
    """What is left out here is NaN or None, so that the defaults can show through."""

    capacity = fields.Rate(math.nan, may_be_unlimited=True)
    setup_cost = fields.Number(math.nan)
    price_per_mbps = fields.Number(math.nan)
    discounts = fields.Nested(DiscountRows)
    price = fields.Function()


class _Ends(fields.Table):
    source = fields.Reference("sources")
    destination = fields.Reference("destinations")


class TunnelRows(TunnelFields, _Ends):
    ends = ("source", "destination")


@dataclass(frozen=True, eq=False)
class Tariffs:
    """The full terms of each row of `tunnels`, then those of `tunnel_defaults`.

    Where `price` holds a function of the total rate, it replaces `price_per_mbps` and `discounts`.
    """

    capacity: Floats
    setup_cost: Floats
    price_per_mbps: Floats
    discounts: tuple[Discounts, ...]
    price: tuple[PriceFunction | None, ...]


def resolve(rows: TunnelFields, defaults: TunnelFields) -> Tariffs:
    def amounts(field: str, otherwise: float) -> Floats:
        given = getattr(defaults, field)
        default = given[0] if len(given) and not math.isnan(given[0]) else otherwise
        values = np.append(getattr(rows, field), default)
        values[np.isnan(values)] = default
        values.flags.writeable = False
        return values

    default_discounts = _pairs(defaults.discounts[0]) if len(defaults) else ()
    default_price = defaults.price[0] if len(defaults) else None
    prices = [
        default_price if price is None and not priced else price
        for price, priced in zip(rows.price, _has_linear_price(rows), strict=True)
    ] + [default_price]
    discounts = [default_discounts if own is None else _pairs(own) for own in rows.discounts]
    return Tariffs(
        capacity=amounts("capacity", math.inf),
        setup_cost=amounts("setup_cost", 0.0),
        price_per_mbps=amounts("price_per_mbps", 0.0),
        discounts=tuple(
            steps if price is None else ()
            for steps, price in zip([*discounts, default_discounts], prices, strict=True)
        ),
        price=tuple(prices),
    )


def find_flaws(
    rows: TunnelFields, defaults: TunnelFields, tariffs: Tariffs, most_mbps: float
) -> Iterator[tuple[str, str]]:
    """Discounts that are no discounts, and price functions that fall."""
    for table in (defaults, rows):
        for row, priced in enumerate(_has_linear_price(table)):
            if priced and table.price[row] is not None:
                yield (
                    table.place(row, "price"),
                    "price_per_mbps or discounts is given too; keep one",
                )
    seen: set[Any] = set()
    for index in (len(rows), *range(len(rows))):
        steps = tariffs.discounts[index]
        function = tariffs.price[index]
        if function is None and not steps:
            continue
        terms = id(function) if function else (steps, tariffs.price_per_mbps[index])
        if terms in seen:
            continue
        seen.add(terms)
        table, row = (rows, index) if index < len(rows) else (defaults, 0)
        if function is not None:
            if flaw := _function_flaw(function, min(most_mbps, tariffs.capacity[index])):
                yield table.place(row, "price"), flaw
        elif flaw := _discount_flaw(steps, tariffs.price_per_mbps[index]):
            yield table.place(row, "discounts"), flaw


def _has_linear_price(table: TunnelFields) -> list[bool]:
    has_discounts = np.array([bool(steps) for steps in table.discounts], bool)
    return (~np.isnan(table.price_per_mbps) | has_discounts).tolist()


def _pairs(steps: DiscountRows | None) -> Discounts:
    if steps is None:
        return ()
    return tuple(zip(steps.above.tolist(), steps.price_per_mbps.tolist(), strict=True))


def _discount_flaw(steps: Discounts, price: float) -> str:
    threshold = -1.0
    for above, lower in steps:
        if above <= threshold:
            return f"the threshold {above:g} Mb/s follows {threshold:g}; list them in rising order"
        if lower > price:
            return (
                f"the price {lower:g} above {above:g} Mb/s is higher than the {price:g} before it; "
                "make the prices fall, or write discounts: [] for none"
            )
        threshold, price = above, lower
    return ""


def _function_flaw(function: PriceFunction, top: float) -> str:
    """Sampling cannot prove that a function never falls, but it catches the usual slips."""
    before = 0.0
    for rate in np.linspace(0, top, 65)[1:].tolist() if top > 0 else ():
        try:
            price = float(function(rate))
        except Exception as error:
            return f"at {rate:g} Mb/s it raises {error!r}; make it return a number"
        if not before <= price < math.inf:
            return (
                f"at {rate:g} Mb/s it gives {price:g}, after {before:g}; "
                "a price must be finite, and may neither fall nor be negative"
            )
        before = price
    return ""
