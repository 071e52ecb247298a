"""The cheapest flow of a given size, by a search for the price of its last unit.

In a long time-expanded graph, that price is all that ties distant slots together. While it is
fixed, each pivot touches only its own neighbourhood, and the work grows linearly.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.shared.min_cost_flow.simplex import END, Graph, Simplex

# As shares of the size: what counts as all of it, and what counts as nothing.
_SHORT_BY_ROUNDING = 1e-12
_NOISE = 1e-14
# The last units are sent by plain pivots, each of which may touch the whole graph.
_LEFT_TO_FILL = 3e-3


class LeastCost(NamedTuple):
    """If not all can be sent, `cut` holds the arcs of a minimum cut, and there is no bound."""

    flow: Floats
    sent: float
    bound: float
    cut: Ints | None = None


class _Point(NamedTuple):
    reward: float
    sent: float
    cost: float


def least_cost_flow(
    graph: Graph,
    should_stop: Callable[[], bool],
    on_draft: Callable[[LeastCost], object] | None = None,
) -> LeastCost:
    """Raises `Stopped` once `should_stop` says so. Drafts are whole flows that cost a bit more."""
    simplex = Simplex(graph, should_stop)
    if simplex.cheapest_path == math.inf:
        return LeastCost(np.zeros(len(graph.tail)), 0.0, 0.0, np.zeros(0, np.int64))
    if on_draft:
        _rough_out(simplex, graph.size, on_draft)
    enough = graph.size * (1 - _SHORT_BY_ROUNDING)
    earlier = low = _Point(simplex.cheapest_path, 0.0, 0.0)
    at_low = simplex.snapshot()
    reward = 1.05 * low.reward or simplex.lowest_price / 2
    while (high := _Point(reward, *simplex.settle(reward))).sent < enough:
        if high.sent <= low.sent * (1 + 1e-9) and not (reached := simplex.can_reach())[END]:
            cut = np.flatnonzero(reached[graph.tail] & ~reached[graph.head])
            return LeastCost(simplex.flow(), high.sent, 0.0, cut)
        earlier, low, at_low = low, high, simplex.snapshot()
        reward = _next_reward(earlier, low, graph.size)
    if on_draft:
        on_draft(_scaled_down(simplex, high.sent, graph.size))
    is_smooth = True
    while graph.size - low.sent > _LEFT_TO_FILL * graph.size:
        reward = _interpolated(low, high, graph.size) if is_smooth else _break_even(low, high)
        if not low.reward < reward < high.reward:
            break
        middle = _Point(reward, *simplex.settle(reward))
        is_new = low.sent * (1 + 1e-9) < middle.sent < high.sent * (1 - 1e-9)
        if middle.sent < enough:
            low, at_low = middle, simplex.snapshot()
        else:
            high = middle
        if not (is_new or is_smooth):
            break
        is_smooth = is_smooth and is_new
    simplex.restore(at_low)
    simplex.fill(high.reward * (1 + 1e-9))
    flow = simplex.flow()
    flow[flow <= _NOISE * graph.size] = 0.0
    return LeastCost(flow, graph.size, simplex.bound())


def _rough_out(simplex: Simplex, size: float, on_draft: Callable[[LeastCost], object]) -> None:
    """A flow from the few pivots that gain most."""
    at_start, reward, before = simplex.snapshot(), simplex.cheapest_path, -1.0
    while True:
        reward = 2 * max(reward, simplex.lowest_price)
        sent, _ = simplex.settle(reward, slack=0.2)
        if sent >= size:
            on_draft(_scaled_down(simplex, sent, size))
        if sent >= size or 0 < sent <= before:
            return simplex.restore(at_start)
        before = sent


def _scaled_down(simplex: Simplex, sent: float, size: float) -> LeastCost:
    return LeastCost(simplex.flow() * min(1.0, size / sent), size, simplex.bound())


def _next_reward(earlier: _Point, latest: _Point, size: float) -> float:
    """Along the line through the last two. It stops short, as undoing flow is wasted work."""
    step = latest.reward - earlier.reward
    gained = latest.sent - earlier.sent
    needed = step * (size - latest.sent) / gained if gained > 0 else math.inf
    return latest.reward + min(max(0.9 * needed, step / 8), 3 * step)


def _interpolated(low: _Point, high: _Point, size: float) -> float:
    share = (size * (1 - _LEFT_TO_FILL / 2) - low.sent) / (high.sent - low.sent)
    return low.reward + share * (high.reward - low.reward)


def _break_even(low: _Point, high: _Point) -> float:
    """The reward at which both are equally good. If nothing is better, it is the price sought."""
    return (high.cost - low.cost) / (high.sent - low.sent)
