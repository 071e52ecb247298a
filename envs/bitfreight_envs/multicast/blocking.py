"""How much an admission narrows the ways into and out of nodes for later arrivals.

A price sees one slot. A transfer needs enough room over its whole window, so this looks at windows.
"""

import numpy as np
from numpy.typing import NDArray

from bitfreight_envs.multicast.shadow_prices import arrival_rate
from bitfreight_envs.multicast.state import REJECT, State
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.runtime.compiled import compiled_part

_INTO = 0
_OUT_OF = 1
_SPANS = (0.35, 0.7)  # of the rest of the horizon
_PLENTY = 100.0  # in usual sizes, so that sums stay finite
_COMFORTABLE = 2.5  # in usual sizes
MEASURES = tuple(
    f"{harm}_{side}_{span}"
    for side in ("in", "out")
    for span in ("short", "long")
    for harm in ("blocks", "crowds")
)


@compiled_part
def accumulate_room(graph: Graph, state: State, now: int, usual_size: float) -> None:
    """Set `state.node_room`: each node's room from now to each slot, in usual sizes."""
    node_room = state.node_room
    room = state.room[REJECT]
    for node in range(graph.nodes):
        node_room[_INTO, node, now] = node_room[_OUT_OF, node, now] = 0.0
    for slot in range(now, len(room)):
        for node in range(graph.nodes):
            node_room[_INTO, node, slot + 1] = node_room[_INTO, node, slot]
            node_room[_OUT_OF, node, slot + 1] = node_room[_OUT_OF, node, slot]
        for arc in range(len(graph.pool)):
            left = min(room[slot, graph.pool[arc]] / usual_size, _PLENTY)
            node_room[_INTO, graph.head[arc], slot + 1] += left
            node_room[_OUT_OF, graph.tail[arc], slot + 1] += left


@compiled_part
def measure_blocking(
    graph: Graph,
    state: State,
    transfer: int,
    action: int,
    now: int,
    usual_size: float,
    out: NDArray[np.float32],
) -> None:
    """The `MEASURES`, each added up over the nodes and the slots at which a window may open."""
    used = state.used
    slots = len(state.demand)
    last = state.last[action, transfer]
    used[:, :, now:] = 0.0
    out[:] = 0.0
    first = state.first[transfer]
    for piece in range(first, first + state.pieces[action, transfer]):
        until = state.slot[action, piece] + 1
        sent = state.rate[action, piece] / usual_size
        for arc in state.tree[action, piece]:
            if arc >= 0:
                used[_INTO, graph.head[arc], until] += sent
                used[_OUT_OF, graph.tail[arc], until] += sent
    for side in (_INTO, _OUT_OF):
        for node in range(graph.nodes):
            for slot in range(now, slots):
                used[side, node, slot + 1] += used[side, node, slot]
    for start in range(now, last + 1):
        weight = arrival_rate(start, now, slots) * 10 / (slots * graph.nodes)
        for span in range(len(_SPANS)):
            end = start + 1 + int(_SPANS[span] * (slots - start - 1))
            for side in (_INTO, _OUT_OF):
                blocks = crowds = 0.0
                for node in range(graph.nodes):
                    taken = used[side, node, end] - used[side, node, start]
                    if taken > 0:
                        before = (
                            state.node_room[side, node, end] - state.node_room[side, node, start]
                        )
                        blocks += _blocked(before - taken) - _blocked(before)
                        crowds += _crowded(before - taken) - _crowded(before)
                place = 2 * (side * len(_SPANS) + span)
                out[place] += weight * blocks
                out[place + 1] += weight * crowds


@compiled_part
def _blocked(room: float) -> float:
    """The share of sizes, from a half to one and a half, that are larger."""
    return min(max(1.5 - room, 0.0), 1.0)


@compiled_part
def _crowded(room: float) -> float:
    return _COMFORTABLE**2 / (_COMFORTABLE**2 + room * room)
