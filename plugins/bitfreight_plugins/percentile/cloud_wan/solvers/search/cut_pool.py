"""Levels and free slots, with a pool of each slot's recent minimum cuts.

By the max-flow min-cut theorem, a slot can be served unless, for some set C of clients,

    sum(demand[c] for c in C) - sum(limit[s] for the sites s that C reaches)

is above 0. The search works on the cuts that it knows. A maximum flow, which is far slower, only
looks for those that it has missed.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.solvers.search import lanes, minimum_cut
from bitfreight_plugins.percentile.cloud_wan.solvers.search.minimum_cut import Flow, Graph
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline

CUTS = lanes.LANES  # for each slot


class State(NamedTuple):
    level: Floats  # [site]
    is_free: Bools  # [slot, site]
    on_cuts: NDArray[np.uint32]  # [slot, site]: a bit for each cut whose clients reach the site
    cut_demand: Floats  # [slot, cut]
    short: Floats  # that demand, less the limits of the cut's sites
    newest: Ints  # [slot]: the cut that was added last


def new_state(graph: Graph, level: Floats) -> State:
    """Each slot starts with the cut of all clients, which is never replaced."""
    slots, sites = graph.most.shape
    cut_demand = np.full((slots, CUTS), -np.inf)
    cut_demand[:, 0] = graph.demand.sum(axis=1)
    return State(
        level=level.copy(),
        is_free=np.zeros((slots, sites), bool),
        on_cuts=np.ones((slots, sites), np.uint32),
        cut_demand=cut_demand,
        short=cut_demand.copy(),
        newest=np.zeros(slots, np.int64),
    )


@compiled_in_place
def update_cuts(graph: Graph, state: State, start: int, end: int) -> None:
    """Bring those slots' cuts up to date with the levels and free slots."""
    for slot in range(start, end):
        refresh(graph, state, slot)


@compiled_in_place
def find_cuts(graph: Graph, state: State, flow: Flow, start: int, end: int) -> None:
    """Add those slots' minimum cuts. The known ones must be up to date."""
    for slot in range(start, end):
        separate(graph, state, flow, slot)


@compiled_inline
def refresh(graph: Graph, state: State, slot: int) -> None:
    short = state.short[slot]
    for cut in range(CUTS):
        short[cut] = state.cut_demand[slot, cut]
    for site in range(len(state.level)):
        lanes.relieve(short, state.on_cuts[slot, site], _limit(graph, state, slot, site))


@compiled_in_place
def separate(graph: Graph, state: State, flow: Flow, slot: int) -> bool:
    """Find the slot's minimum cut by a maximum flow, and say whether that added to the pool."""
    for site in range(len(state.level)):
        flow.limit[site] = _limit(graph, state, slot, site)
    shortfall = minimum_cut.shortfall(graph, slot, flow)
    if shortfall == 0 or lanes.above(state.short[slot], shortfall * (1 - 1e-9)):
        return False
    is_new = False
    # The connected parts are pooled apart, because a few of them stand for all of their unions.
    while True:
        demand = minimum_cut.mark_part(graph, slot, flow)
        if demand < 0:
            return is_new
        is_new |= _keep(state, slot, flow.sites, flow.limit, demand)


@compiled_inline
def _limit(graph: Graph, state: State, slot: int, site: int) -> float:
    most = graph.most[slot, site]
    return float(min(most, np.inf if state.is_free[slot, site] else state.level[site]))


@compiled_inline
def _keep(state: State, slot: int, sites: Ints, limit: Floats, demand: float) -> bool:
    """Pool a cut, unless one with as much demand and no other sites is there already."""
    on_cuts = state.on_cuts[slot]
    as_strong = lanes.above(state.cut_demand[slot], demand * (1 - 1e-12))
    supply = 0.0
    for site in range(len(on_cuts)):
        is_on = minimum_cut.has(sites, site)
        supply += limit[site] * is_on
        as_strong &= ~int(np.int64(on_cuts[site]) * (not is_on))
    if as_strong or demand <= supply:
        return False
    cut = _next_place(state, slot)
    state.cut_demand[slot, cut] = demand
    state.short[slot, cut] = demand - supply
    for site in range(len(on_cuts)):
        others = np.int64(on_cuts[site]) & ~(1 << cut)
        on_cuts[site] = others | np.int64(minimum_cut.has(sites, site)) << cut
    return True


@compiled_inline
def _next_place(state: State, slot: int) -> int:
    """Cuts are replaced in turn, but those that are short are passed over."""
    cut = state.newest[slot]
    for _ in range(CUTS):
        cut = cut % (CUTS - 1) + 1
        if state.short[slot, cut] <= 0:
            break
    state.newest[slot] = cut
    return int(cut)


def tightest_rows(
    graph: Graph, state: State, slots: int, count: int, above: float
) -> tuple[Floats, Floats]:
    """The `count` shortest cuts of the first `slots`, of those short by more than `above`.

    A site at its capacity counts as that constant, which holds for any level.

    Returns:
        `[cut, site]`, which is 1 where the site's level counts in the cut, and `[cut]`, the Mb/s
        that each is short now.
    """
    short = state.short[:slots].ravel()
    chosen = np.flatnonzero(short > above)
    if len(chosen) > count:
        chosen = chosen[np.argpartition(-short[chosen], count)[:count]]
    rows: NDArray[Any] = np.empty((len(chosen), len(state.level)), np.float32)
    _fill_rows(graph.most, state, chosen, rows)
    return rows, short[chosen]


@compiled_in_place
def _fill_rows(most: Floats, state: State, chosen: Ints, rows: Floats) -> None:
    for row in range(len(chosen)):
        slot = chosen[row] // CUTS
        cut = chosen[row] % CUTS
        for site in range(len(state.level)):
            is_below = (state.level[site] <= most[slot, site]) & (most[slot, site] > 0)
            is_on = (state.on_cuts[slot, site] >> cut) & 1 != 0
            rows[row, site] = is_below & is_on & (not state.is_free[slot, site])
