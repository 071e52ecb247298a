"""A network's figures as whole numbers, on which flow algorithms are exact."""

import math
import warnings
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.export.network import Network

_ROUNDING = 2e-15
_MOST_DIGITS = 12  # few enough to tell a whole number from one that rounding has touched
_WORTH_A_WARNING = 0.01


class Scaled(NamedTuple):
    """Volumes are multiplied by `10 ** volume_digits`, and prices by `10 ** price_digits`."""

    volume_digits: int
    price_digits: int
    size: int
    capacity: Ints
    price: Ints
    is_rounded: bool


def scale(network: Network, product_digits: int = 2 * _MOST_DIGITS) -> Scaled:
    """The size times the highest price has at most `product_digits` digits.

    Capacities are rounded up and the size down, so a flow that exists is never lost.
    """
    volumes: Floats = np.r_[network.size, network.capacity]
    price_digits = _digits(network.price, product_digits // 2)
    prices = network.price * 10.0**price_digits
    digits_left = product_digits - math.ceil(math.log10(prices.max(initial=1)))
    volume_digits = _digits(volumes, min(digits_left, _MOST_DIGITS))
    volumes = volumes * 10.0**volume_digits
    whole = np.ceil(volumes - _ROUNDING * volumes)
    size = whole[0] if _is_whole(volumes[:1])[0] else whole[0] - 1
    for name, exact, rounded in (
        ("capacities", volumes, whole),
        ("prices", prices, prices.round()),
    ):
        if count := np.count_nonzero(abs(rounded - exact) > _WORTH_A_WARNING * exact):
            warnings.warn(
                f"rounding moves {count:,} of the graph's {len(prices):,} "
                f"{name} by over {_WORTH_A_WARNING:.0%}, as they are tiny beside the largest; "
                "take its optimum as approximate",
                bf.InputWarning,
                stacklevel=3,
            )
    return Scaled(
        volume_digits,
        price_digits,
        int(size),
        whole[1:].astype(np.int64),
        np.rint(prices).astype(np.int64),
        not (_is_whole(volumes).all() and _is_whole(prices).all()),
    )


def _digits(values: Floats, most_digits: int) -> int:
    """The fewest decimals that make all values whole, or else the most that fit."""
    if not values.any():
        return 0
    most = min(most_digits - math.ceil(math.log10(values.max())), 300)
    return next((d for d in range(most) if _is_whole(values * 10.0**d).all()), most)


def _is_whole(values: Floats) -> bf.Bools:
    return abs(values - np.rint(values)) <= _ROUNDING * values
