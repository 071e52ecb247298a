"""The greedy use of the free slots that are left. The cuts must be up to date."""

import heapq

from bitfreight import Ints
from bitfreight_plugins.percentile.cloud_wan.solvers.search import lanes
from bitfreight_plugins.percentile.cloud_wan.solvers.search.cut_pool import CUTS, State, separate
from bitfreight_plugins.percentile.cloud_wan.solvers.search.minimum_cut import Flow, Graph
from bitfreight_plugins.runtime.compiled import compiled, compiled_part


@compiled
def hand_out(graph: Graph, state: State, flow: Flow, left: Ints) -> None:
    """Give the `left[site]` unused free slots to the slot that is shortest, again and again."""
    waiting = [(-_worst(state, slot)[0], slot) for slot in range(len(state.short))]
    heapq.heapify(waiting)
    while waiting and waiting[0][0] < 0:
        slot = heapq.heappop(waiting)[1]
        shortfall, cut = _worst(state, slot)
        best = -1
        best_score = 0.0
        for site in range(len(state.level)):
            if (state.on_cuts[slot, site] >> cut) & 1 and not state.is_free[slot, site]:
                gain = min(graph.most[slot, site] - state.level[site], shortfall)
                if left[site] > 0 and gain * left[site] > best_score:
                    best = site
                    best_score = gain * left[site]
        if best >= 0:
            left[best] -= 1
            state.is_free[slot, best] = True
            gain = graph.most[slot, best] - state.level[best]
            lanes.relieve(state.short[slot], state.on_cuts[slot, best], gain)
            separate(graph, state, flow, slot)
            heapq.heappush(waiting, (-_worst(state, slot)[0], slot))


@compiled_part
def _worst(state: State, slot: int) -> tuple[float, int]:
    worst = 0
    for cut in range(1, CUTS):
        if state.short[slot, cut] > state.short[slot, worst]:
            worst = cut
    return state.short[slot, worst], worst
