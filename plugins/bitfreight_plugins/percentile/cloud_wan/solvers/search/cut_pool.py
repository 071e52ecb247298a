"""Levels and free slots, with a pool of each slot's recent minimum cuts.

By the max-flow min-cut theorem, a slot's shortfall is the largest value, over sets C of clients, of

    sum(demand[c] for c in C) - sum(limit[s] for the sites s that C reaches)

A maximum flow is slow, but any known cut bounds the shortfall from below in a few operations. That
rejects most moves unseen, and the same cuts are the rows that the levels are fitted to.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.kernel import flows
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import Flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.search import warm_start
from bitfreight_plugins.percentile.cloud_wan.solvers.search.warm_start import SavedFlows
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

CUTS = 32  # for each slot; one bit of `on_cuts` each


class State(NamedTuple):
    level: Floats  # [site]
    # A site may carry all that it can in `free_slots[site, :free_count[site]]`.
    free_slots: Ints
    free_count: Ints
    free_position: Ints  # [slot, site]: its place in that list, or -1
    shortfall: Floats  # [slot]
    on_cuts: NDArray[np.uint32]  # [slot, site]: the cuts whose clients reach the site
    cut_demand: Floats  # [slot, cut]
    cut_short: Floats  # that demand, less the limits of the cut's sites
    cut_used: Ints  # when it last mattered
    clock: Ints


def new_state(network: Network, level: Floats, free_slots: int) -> State:
    slots, sites = network.most.shape
    state = State(
        level=level.copy(),
        free_slots=np.zeros((sites, free_slots), np.int64),
        free_count=np.zeros(sites, np.int64),
        free_position=np.full((slots, sites), -1, np.int32),
        shortfall=np.zeros(slots),
        on_cuts=np.ones((slots, sites), np.uint32),
        cut_demand=np.zeros((slots, CUTS)),
        cut_short=np.zeros((slots, CUTS)),
        cut_used=np.zeros((slots, CUTS), np.int64),
        clock=np.ones(1, np.int64),
    )
    # The first cut, of all clients, is never replaced.
    state.cut_demand[:, 0] = network.demand.sum(axis=1)
    state.cut_short[:, 1:] = -np.inf
    state.cut_demand[:, 1:] = -np.inf
    return state


def limits_of(network: Network, state: State) -> Floats:
    """What each site may carry in each slot."""
    return np.where(state.free_position >= 0, network.most, np.minimum(network.most, state.level))


@compiled_inner
def set_limits(network: Network, state: State, slot: int, flow: Flow) -> None:
    most = network.most[slot]
    position = state.free_position[slot]
    level = state.level
    for site in range(len(level)):
        flow.limit[site] = most[site] if position[site] >= 0 else min(most[site], level[site])


@compiled_inner
def shift_cuts(state: State, slot: int, site: int, extra: float) -> None:
    """Account for a change in a site's limit."""
    bits = state.on_cuts[slot, site]
    short = state.cut_short[slot]
    for cut in range(CUTS):
        short[cut] -= extra if (bits >> cut) & 1 else 0.0


@compiled
def update_cuts(network: Network, state: State, flow: Flow) -> None:
    """Bring every cut up to date with new levels."""
    for slot in range(len(state.shortfall)):
        set_limits(network, state, slot, flow)
        short = state.cut_short[slot]
        for cut in range(CUTS):
            short[cut] = state.cut_demand[slot, cut]
        for site in range(len(flow.limit)):
            limit = flow.limit[site]
            bits = state.on_cuts[slot, site]
            if limit > 0:
                for cut in range(CUTS):
                    short[cut] -= limit if (bits >> cut) & 1 else 0.0


@compiled
def update_flows(network: Network, state: State, saved: SavedFlows, flow: Flow) -> None:
    """Work out every slot's true shortfall, and keep any new cut. The cuts must be up to date."""
    for slot in range(len(state.shortfall)):
        set_limits(network, state, slot, flow)
        warm_start.restore(network, saved, slot, flow)
        state.shortfall[slot] = flows.augment(network, slot, flow)
        warm_start.save(saved, slot, flow)
        worst = worst_cut(state, slot)
        if state.shortfall[slot] > max(0.0, state.cut_short[slot, worst]) * (1 + 1e-9):
            keep_cut(network, state, slot, flow)


@compiled_inner
def worst_cut(state: State, slot: int) -> int:
    worst = 0
    short = state.cut_short[slot]
    for cut in range(1, CUTS):
        if short[cut] > short[worst]:
            worst = cut
    state.cut_used[slot, worst] = state.clock[0]
    return worst


@compiled_inner
def keep_cut(network: Network, state: State, slot: int, flow: Flow) -> None:
    """Put the flow's minimum cut in place of the one that has been idle longest."""
    used = state.cut_used[slot]
    oldest = 1
    for cut in range(2, CUTS):
        if used[cut] < used[oldest]:
            oldest = cut
    state.clock[0] += 1
    used[oldest] = state.clock[0]
    demand = 0.0
    supply = 0.0
    for client in range(len(flow.unmet)):
        if flow.client_via[client] != flows.UNREACHED:
            demand += network.demand[slot, client]
    bit = np.uint32(1 << oldest)
    on_cuts = state.on_cuts[slot]
    most = network.most[slot]
    for site in range(len(on_cuts)):
        on_cuts[site] &= ~bit
        if flow.site_via[site] != flows.UNREACHED:
            on_cuts[site] |= bit
            is_free = state.free_position[slot, site] >= 0
            supply += most[site] if is_free else min(most[site], state.level[site])
    state.cut_demand[slot, oldest] = demand
    state.cut_short[slot, oldest] = demand - supply


def tightest_rows(
    network: Network, state: State, count: int, above: float
) -> tuple[Floats, Floats]:
    """The `count` cuts that are shortest, of those short by more than `above`, as rows.

    A site at its capacity counts as that constant, which holds for any level.

    Returns:
        `[cut, site]`, which is 1 where the site's level counts in the cut, and `[cut]`, the Mb/s
        that each is short now.
    """
    short = state.cut_short.ravel()
    chosen = np.flatnonzero(short > above)
    if len(chosen) > count:
        chosen = chosen[np.argpartition(-short[chosen], count)[:count]]
    return _rows(network, state, chosen), short[chosen]


@compiled
def _rows(network: Network, state: State, chosen: Ints) -> NDArray[Any]:
    rows = np.zeros((len(chosen), len(state.level)), np.float32)
    for row in range(len(chosen)):
        slot = chosen[row] // CUTS
        cut = chosen[row] % CUTS
        on_cuts = state.on_cuts[slot]
        position = state.free_position[slot]
        most = network.most[slot]
        for site in range(len(state.level)):
            counts = (position[site] < 0) & (state.level[site] <= most[site]) & (most[site] > 0)
            rows[row, site] = (on_cuts[site] >> cut) & 1 if counts else 0
    return rows
