"""What changes in an episode."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.multicast.case import Case
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.packing import Packing, sends_of
from bitfreight_plugins.multicast.kernel.schedule import Sends, joined
from bitfreight_plugins.runtime.compiled import compiled_part

ACTIONS = ("reject", "early", "thrifty")
REJECT, EARLY, THRIFTY = range(len(ACTIONS))
# Layers of `State.prices`.
UNIFORM, BEFORE, AFTER = range(3)
# Places in `State.totals`, each over the arrivals so far.
PROFITS, SIZES, ADMITTED, IN_SLOT = range(4)


class State(NamedTuple):
    """A `Packing` for each action, stacked. That of `REJECT` has the true room and no pieces.

    A transfer's pieces stay in the packing of the action that it was `given`.
    """

    room: Floats
    last: Ints
    first: Ints
    pieces: Ints
    slot: Ints
    lane: Ints
    rate: Floats
    tree: Trees
    order: Ints
    given: Ints
    prices: Floats  # by layer, slot and pool
    at_nodes: Floats  # a working array
    node_room: Floats  # by side, node and slot: see `blocking`
    used: Floats  # likewise
    demand: Floats  # by slot: how much later arrivals are expected to want it
    taken: Floats  # by slot, over all links
    totals: Floats
    unit: float


def new_state(case: Case) -> State:
    by_transfer = (len(ACTIONS), len(case.order))
    by_piece = (len(ACTIONS), case.first_piece[-1])
    nodes = case.network.graph.nodes
    slots = len(case.room)
    return State(
        np.repeat(case.room[None], len(ACTIONS), axis=0),
        np.full(by_transfer, -1),
        case.first_piece,
        np.zeros(by_transfer, np.int64),
        np.empty(by_piece, np.int64),
        np.empty(by_piece, np.int64),
        np.empty(by_piece),
        np.empty((*by_piece, nodes), np.int32),
        case.order,
        np.full(len(case.order), REJECT),
        np.ones((AFTER + 1, *case.room.shape)),
        np.zeros((2, nodes)),
        np.zeros((2, nodes, slots + 1)),
        np.zeros((2, nodes, slots + 1)),
        np.zeros(slots),
        np.zeros(slots),
        np.zeros(IN_SLOT + 1),
        case.unit,
    )


@compiled_part
def packing_of(state: State, action: int) -> Packing:
    return Packing(
        state.room[action],
        state.last[action],
        state.first,
        state.pieces[action],
        state.slot[action],
        state.lane[action],
        state.rate[action],
        state.tree[action],
    )


def admitted_sends(state: State) -> Sends:
    parts = []
    for action in range(EARLY, len(ACTIONS)):
        kept = state.pieces[action] * (state.given == action)
        parts.append(sends_of(packing_of(state, action)._replace(pieces=kept)))
    return joined(state.tree.shape[2], parts)
