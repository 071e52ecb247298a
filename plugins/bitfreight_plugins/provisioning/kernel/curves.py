"""Every tunnel's cost as a piecewise-linear curve of its load, for compiled code."""

import math
from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.provisioning.kernel.network import Network
from bitfreight_plugins.provisioning.tunnels import Discounts, PriceFunction, Tariffs
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner, compiled_part

_MOST_SAMPLES = 2048
_FEWEST_SAMPLES = 64

Pieces = tuple[Floats, Floats, Floats]  # where each starts, the cost there, and its slope


class Curves(NamedTuple):
    """A tunnel's pieces are `first_piece[t]:end_piece[t]`.

    A Python price function is sampled on a grid and joined by lines, so its curve is a guide for
    heuristics, not a ground for bounds. Every other curve is exact and concave.
    """

    # Shape (tunnels,):
    setup_cost: Floats
    first_piece: Ints
    end_piece: Ints
    is_concave: Bools
    is_sampled: Bools
    # Shape (pieces,):
    starts: Floats  # the load at which a piece starts
    heights: Floats  # the cost there, without the setup cost
    slopes: Floats


def build_curves(tariffs: Tariffs, network: Network, step: float) -> Curves:
    """The curves of the network's tunnels. Tunnels with the same prices share their pieces.

    Args:
        step: The Mb/s between two samples of a Python price function. It is adjusted so that a
            function has about 64 to 2,048 samples.
    """
    tariff = network.tunnel_tariff
    count = len(tariffs.price)
    # Each tariff starts with one linear piece; those that have more point past these.
    first, end = np.arange(count), np.arange(count) + 1
    pieces: list[Pieces] = [(np.zeros(count), np.zeros(count), tariffs.price_per_mbps)]
    is_concave = np.ones(count, bool)
    is_sampled = np.zeros(count, bool)
    most = np.zeros(count)
    np.maximum.at(most, tariff, network.tunnel_max_load)
    alike: dict[object, list[int]] = {}
    for index, (function, steps) in enumerate(zip(tariffs.price, tariffs.discounts, strict=True)):
        if function is not None:
            alike.setdefault(id(function), []).append(index)
        elif steps:
            alike.setdefault((tariffs.price_per_mbps[index], steps), []).append(index)
    for rows in alike.values():
        if (function := tariffs.price[rows[0]]) is not None:
            pieces.append(_sampled(function, most[rows].max(), step))
            slopes = pieces[-1][2]
            is_sampled[rows] = True
            is_concave[rows] = np.all(np.diff(slopes) <= 1e-9 * slopes.max())
        else:
            pieces.append(_discounted(tariffs.price_per_mbps[rows[0]], tariffs.discounts[rows[0]]))
        first[rows], end[rows] = count, count + len(pieces[-1][0])
        count += len(pieces[-1][0])
    starts, heights, slopes = (np.concatenate(column) for column in zip(*pieces, strict=True))
    return Curves(
        tariffs.setup_cost[tariff],
        first[tariff],
        end[tariff],
        is_concave[tariff],
        is_sampled[tariff],
        starts,
        heights,
        slopes,
    )


def _discounted(price: float, steps: Discounts) -> Pieces:
    starts, slopes = np.array([(0.0, price), *steps]).T
    return starts, np.append(0, np.cumsum(np.diff(starts) * slopes[:-1])), slopes


def _sampled(function: PriceFunction, top: float, step: float) -> Pieces:
    if top <= 0:
        return np.zeros(1), np.zeros(1), np.zeros(1)
    samples = top / step
    step *= math.ceil(samples / _MOST_SAMPLES) / math.ceil(_FEWEST_SAMPLES / samples)
    rates = np.append(np.arange(math.ceil(top / step - 1e-9)) * step, top)
    heights = np.array([0.0, *map(function, rates[1:].tolist())], np.float64)
    return rates[:-1], heights[:-1], np.diff(heights) / np.diff(rates)


@compiled_inner
def cost_at(curves: Curves, tunnel: int, load: float) -> float:
    """What a tunnel costs at a load in Mb/s, with its setup cost unless it is empty."""
    if load <= 0:
        return 0.0
    piece, end = curves.first_piece[tunnel], curves.end_piece[tunnel]
    while end - piece > 1:
        middle = (piece + end) // 2
        if curves.starts[middle] <= load:
            piece = middle
        else:
            end = middle
    along = curves.slopes[piece] * (load - curves.starts[piece])
    return curves.setup_cost[tunnel] + curves.heights[piece] + along


@compiled_part
def added_cost(curves: Curves, tunnel: int, load: float, amount: float) -> float:
    """What it costs to put `amount` more on a tunnel that carries `load`."""
    return cost_at(curves, tunnel, load + amount) - cost_at(curves, tunnel, load)


@compiled
def costs_at(curves: Curves, loads: Floats) -> Floats:
    """Every tunnel's cost. `loads` and the result have the shape (tunnels,)."""
    costs = np.empty(len(loads))
    for tunnel in range(len(loads)):
        costs[tunnel] = cost_at(curves, tunnel, loads[tunnel])
    return costs


def average_prices(curves: Curves, loads: Floats) -> Floats:
    """Every tunnel's cost per Mb/s at its load, or infinity if that is 0. Shapes (tunnels,)."""
    costs = costs_at(curves, loads)
    return np.divide(costs, loads, out=np.full(len(loads), np.inf), where=loads > 0)
