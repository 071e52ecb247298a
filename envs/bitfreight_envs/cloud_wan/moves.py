"""Spending a free slot, raising a level, and passing on to the next slot that is short."""

import numpy as np

from bitfreight_envs.cloud_wan.case import Tariff
from bitfreight_envs.cloud_wan.cut import can_help
from bitfreight_envs.cloud_wan.state import SPEND, State
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import UNREACHED, Flow, augment, clear
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

SHORT, FINISHED, STUCK = 0, 1, 2
START = -1

# Without a limit on one raise, the first site to be raised would take all that it can reach.
_RAISE_SHARE = 0.25
_TOLERANCE = 1e-7  # within the checker's
_FADING = 0.03


@compiled_in_place
def move(
    network: Network, tariff: Tariff, state: State, flow: Flow, action: int
) -> tuple[float, int]:
    """Take an action or `START`, and go on to the next decision. Returns the cost and status."""
    cost = 0.0
    is_short = False
    if action != START:
        site = action // 2
        slot = state.slot[0]
        limit = network.most[slot, site]
        if action % 2 != SPEND:
            limit = min(limit, flow.limit[site] + largest_raise(tariff, state, site))
        flow.limit[site] = limit
        is_short = augment(network, slot, flow) > 0
        cost = _record_load(tariff, state, site, action % 2, flow.load[site])
    while True:
        slot = state.slot[0]
        if is_short:
            for site in range(len(state.level)):
                if can_help(network, flow, slot, site):
                    return cost, SHORT
            for client in range(len(flow.unmet)):
                if flow.unmet[client] > _TOLERANCE * network.demand[slot, client]:
                    return cost, STUCK
        if slot >= 0:
            for site in range(len(state.level)):
                state.traffic[slot, site] = flow.load[site]
        state.slot[0] += 1
        if state.slot[0] == len(state.traffic):
            return cost, FINISHED
        is_short = _open_slot(network, tariff, state, flow)


@compiled_part
def usual_rate(state: State) -> float:
    """The mean demand so far, for each site."""
    return float(state.served[0] / ((state.slot[0] + 1) * len(state.level)))


@compiled_part
def largest_raise(tariff: Tariff, state: State, site: int) -> float:
    rate = _RAISE_SHARE * max(usual_rate(state), state.part_short[state.part[site]])
    return float(np.ceil(rate) if tariff.integral else rate)


@compiled_part
def _record_load(tariff: Tariff, state: State, site: int, kind: int, load: float) -> float:
    rise = load - state.level[site]
    if rise <= 0:
        return 0.0
    if kind == SPEND:
        state.peaks[site, state.spent[site]] = load
        state.spent[site] += 1
        return 0.0
    state.level[site] = load
    kept = 0
    for number in range(state.spent[site]):
        if state.peaks[site, number] > load:
            state.peaks[site, kept] = state.peaks[site, number]
            kept += 1
    state.spent[site] = kept
    return float(tariff.price[site] * rise)


@compiled_part
def _open_slot(network: Network, tariff: Tariff, state: State, flow: Flow) -> bool:
    """Serve what fits within the levels, and say whether the slot is short."""
    slot = state.slot[0]
    for site in range(len(state.level)):
        level = np.floor(state.level[site]) if tariff.integral else state.level[site]
        flow.limit[site] = min(level, network.most[slot, site])
    for client in range(len(flow.unmet)):
        state.served[0] += network.demand[slot, client]
    clear(network, slot, flow)
    if augment(network, slot, flow) == 0:
        return False
    for site in range(len(state.level)):
        state.on_cut[site] += _FADING * ((flow.site_via[site] != UNREACHED) - state.on_cut[site])
    return True
