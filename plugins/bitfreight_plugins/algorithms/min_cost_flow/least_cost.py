"""The cheapest flow of a given size, by a search for the price of its last unit.

This is a Lagrangian relaxation of the size. With a reward `r` for each unit delivered, the simplex
minimises `cost(x) - r * sent(x)`. What it sends grows with `r`, and the search looks for the `r` at
which that reaches the size.

In a long time-expanded graph, that price is all that ties distant slots together. While it is
fixed, each pivot touches only its own neighbourhood, and the work grows linearly.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.parametric import END, Graph, Simplex

# As shares of the size: what counts as all of it, and what counts as nothing.
SHORT_BY_ROUNDING = 1e-12
NOISE = 1e-14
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
    on_early_flow: Callable[[LeastCost], object] | None = None,
) -> LeastCost:
    """Send `graph.size` from `START` to `END` at the least cost.

    Args:
        graph: Its `tail`, `head`, `capacity` and `price` have the shape `(arcs,)`.
        should_stop: Asked between pivots.
        on_early_flow: Gets flows of the whole size that cost a bit more, ahead of the optimum.

    Returns:
        The flow on each arc and a lower bound on its cost, or a minimum cut if not all fits.

    Raises:
        Stopped: Once `should_stop` says so.
    """
    return search_price(Simplex(graph, should_stop), graph, on_early_flow)


def search_price(
    simplex: Simplex, graph: Graph, on_early_flow: Callable[[LeastCost], object] | None = None
) -> LeastCost:
    """Bracket the marginal price by secant steps, narrow the bracket, and send what is left.

    Args:
        simplex: A new simplex on `graph`.
        graph: As for `least_cost_flow`.
        on_early_flow: As for `least_cost_flow`.
    """
    if simplex.cheapest_path == math.inf:
        return LeastCost(np.zeros(len(graph.tail)), 0.0, 0.0, np.zeros(0, np.int64))
    if on_early_flow and (early := _rough_flow(simplex, graph.size)) is not None:
        on_early_flow(LeastCost(early, graph.size, simplex.cheapest_path * graph.size))
    enough = graph.size * (1 - SHORT_BY_ROUNDING)
    earlier = low = _Point(simplex.cheapest_path, 0.0, 0.0)
    at_low = simplex.snapshot()
    reward = 1.05 * low.reward or simplex.lowest_price / 2
    while (high := _Point(reward, *simplex.optimise(reward))).sent < enough:
        if high.sent <= low.sent * (1 + 1e-9) and (cut := _cut(simplex, graph)) is not None:
            return LeastCost(simplex.flow(), high.sent, 0.0, cut)
        earlier = low
        low = high
        at_low = simplex.snapshot()
        reward = _next_reward(earlier, low, graph.size)
    if on_early_flow:
        scaled_down = simplex.flow() * min(1.0, graph.size / high.sent)
        on_early_flow(LeastCost(scaled_down, graph.size, simplex.bound()))
    is_smooth = True
    while graph.size - low.sent > _LEFT_TO_FILL * graph.size:
        reward = _interpolated(low, high, graph.size) if is_smooth else _break_even(low, high)
        if not low.reward < reward < high.reward:
            break
        middle = _Point(reward, *simplex.optimise(reward))
        is_new = low.sent * (1 + 1e-9) < middle.sent < high.sent * (1 - 1e-9)
        if middle.sent < enough:
            low = middle
            at_low = simplex.snapshot()
        else:
            high = middle
        if not (is_new or is_smooth):
            break
        is_smooth = is_smooth and is_new
    simplex.restore(at_low)
    simplex.fill(high.reward * (1 + 1e-9))
    flow = simplex.flow()
    flow[flow <= NOISE * graph.size] = 0.0
    return LeastCost(flow, graph.size, simplex.bound())


def largest_flow(graph: Graph, should_stop: Callable[[], bool]) -> LeastCost:
    """As much as can be sent, even beyond the size, for a graph whose prices are all 0."""
    simplex = Simplex(graph, should_stop)
    sent, _ = simplex.optimise(1.0, slack=0.5)
    is_enough = sent >= graph.size * (1 - SHORT_BY_ROUNDING)
    return LeastCost(simplex.flow(), sent, 0.0, None if is_enough else _cut(simplex, graph))


def _rough_flow(simplex: Simplex, size: float) -> Floats | None:
    """A flow from the few pivots that gain most, unless they get stuck."""
    at_start = simplex.snapshot()
    reward = max(simplex.cheapest_path, simplex.lowest_price)
    before = -1.0
    sent = 0.0
    while before < sent < size * (1 - SHORT_BY_ROUNDING):
        reward *= 3
        before = sent
        sent = simplex.fill_roughly(reward, slack=0.25)
    flow = simplex.flow() if before < sent else None
    simplex.restore(at_start)
    return flow


def _cut(simplex: Simplex, graph: Graph) -> Ints | None:
    """The full arcs that block every way to the end, or None if there still is a way."""
    reached = simplex.can_reach()
    return None if reached[END] else np.flatnonzero(reached[graph.tail] & ~reached[graph.head])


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
