"""What the search works on: levels, free slots, and what they leave unmet in each slot.

A slot's shortfall is a maximum flow, which is slow, so each slot keeps its recent minimum cuts.
Any cut gives a lower bound on the shortfall in a few operations. That rejects most moves unseen,
and the same cuts are the rows that the levels are fitted to.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.solvers import flows
from bitfreight_plugins.percentile.cloud_wan.solvers.flows import Flow, SavedFlows
from bitfreight_plugins.percentile.cloud_wan.solvers.network import Network
from bitfreight_plugins.runtime.compiled import compiled, compiled_inner

CUTS = 32  # for each slot; one bit of `on_cuts` each


class State(NamedTuple):
    level: Floats
    # A site may carry all that it can in `free_slots[site, :free_count[site]]`.
    free_slots: Ints
    free_count: Ints
    free_position: Ints  # [slot, site]: its place in that list, or -1
    shortfall: Floats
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
    most, position, level = network.most[slot], state.free_position[slot], state.level
    for site in range(len(level)):
        flow.limit[site] = most[site] if position[site] >= 0 else min(most[site], level[site])


@compiled_inner
def shift_cuts(state: State, slot: int, site: int, extra: float) -> None:
    """Account for a change in a site's limit."""
    bits, short = state.on_cuts[slot, site], state.cut_short[slot]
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
            limit, bits = flow.limit[site], state.on_cuts[slot, site]
            if limit > 0:
                for cut in range(CUTS):
                    short[cut] -= limit if (bits >> cut) & 1 else 0.0


@compiled
def update_flows(network: Network, state: State, saved: SavedFlows, flow: Flow) -> None:
    """Work out every slot's true shortfall, and keep any new cut. The cuts must be up to date."""
    for slot in range(len(state.shortfall)):
        set_limits(network, state, slot, flow)
        flows.restore(network, saved, slot, flow)
        state.shortfall[slot] = flows.settle(network, slot, flow)
        flows.save(saved, slot, flow)
        worst = worst_cut(state, slot)
        if state.shortfall[slot] > max(0.0, state.cut_short[slot, worst]) * (1 + 1e-9):
            keep_cut(network, state, slot, flow)


@compiled_inner
def worst_cut(state: State, slot: int) -> int:
    worst, short = 0, state.cut_short[slot]
    for cut in range(1, CUTS):
        if short[cut] > short[worst]:
            worst = cut
    state.cut_used[slot, worst] = state.clock[0]
    return worst


@compiled_inner
def keep_cut(network: Network, state: State, slot: int, flow: Flow) -> None:
    """Put the flow's minimum cut in place of the one that has been idle longest."""
    used, oldest = state.cut_used[slot], 1
    for cut in range(2, CUTS):
        if used[cut] < used[oldest]:
            oldest = cut
    state.clock[0] += 1
    used[oldest], demand, supply = state.clock[0], 0.0, 0.0
    for client in range(len(flow.unmet)):
        if flow.client_via[client] != flows.UNREACHED:
            demand += network.demand[slot, client]
    bit, on_cuts, most = np.uint32(1 << oldest), state.on_cuts[slot], network.most[slot]
    for site in range(len(on_cuts)):
        on_cuts[site] &= ~bit
        if flow.site_via[site] != flows.UNREACHED:
            on_cuts[site] |= bit
            is_free = state.free_position[slot, site] >= 0
            supply += most[site] if is_free else min(most[site], state.level[site])
    state.cut_demand[slot, oldest], state.cut_short[slot, oldest] = demand, demand - supply
