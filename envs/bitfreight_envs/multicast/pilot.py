"""A policy for `Multicast-v0` as a controller: the same steps, on a slot's arrivals at a time."""

from typing import Any

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.base import Policy, ask
from bitfreight_envs.multicast.case import case_of
from bitfreight_envs.multicast.features import ACTION_FEATURES, CONTEXT_FEATURES
from bitfreight_envs.multicast.state import ACTIONS, IN_SLOT, REJECT, State, new_state
from bitfreight_envs.multicast.transition import advance
from bitfreight_plugins.algorithms.steiner.graph import build_graph
from bitfreight_plugins.multicast.kernel.insertion import new_insertion_buffers
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES, Bulk, Network, Realtime
from bitfreight_plugins.multicast.kernel.schedule import load_of
from bitfreight_plugins.multicast.online import view
from bitfreight_plugins.spans import each_slot

_ROUNDING = 1e-9  # as a share of a link's room


class MulticastPilot:
    """Each slot is a short episode, which starts from the room and totals that the last one left.

    In that episode, transfer 0 is empty and stands for every earlier arrival.
    """

    action_shape = (len(ACTIONS),)

    def __init__(self, known: view.Network) -> None:
        self._known = known
        arcs = map(np.array, (known.tail, known.head, known.pool))
        self._graph = build_graph(len(known.nodes), *arcs)
        self._room = np.array(known.room, order="C")
        self._totals = np.zeros(IN_SLOT + 1)
        self._stage = 0

    def decide(self, seen: view.Seen, policy: Policy) -> dict[str, Any]:
        """Keep what is booked, and add each new transfer that the policy admits."""
        new = np.flatnonzero(seen.release == seen.slot)
        decision = {
            "transfer": seen.booked_transfer,
            "slot": seen.booked_slot,
            "lane": seen.booked_lane,
            "rate": seen.booked_rate,
            "tree": seen.booked_tree,
        }
        if not len(new):
            return decision
        network = self._network_of(seen, new)
        state = self._state_of(network, seen)
        self._play(network, state, policy)
        self._room = state.room[REJECT]
        self._totals = state.totals
        self._stage = len(state.order)
        admitted = np.flatnonzero(state.given != REJECT)
        first = state.first[admitted]
        owner, piece = each_slot(first, first + state.pieces[state.given[admitted], admitted])
        action = state.given[admitted[owner]]
        added = {
            "transfer": new[admitted[owner] - 1],
            "slot": state.slot[action, piece],
            "lane": state.lane[action, piece],
            "rate": state.rate[action, piece],
            "tree": state.tree[action, piece],
        }
        bookings = {key: np.concatenate([decision[key], added[key]]) for key in decision}
        return {"admit": new[admitted - 1], **bookings}

    def _network_of(self, seen: view.Seen, new: Ints) -> Network:
        """Its capacity is the room that the realtime flows leave, and it has none of those."""
        known = self._known
        first = seen.first_destination[new[0] :]
        bulk = Bulk(
            np.r_[0, seen.source[new]],
            np.r_[0, first - first[0]],
            np.array(seen.destinations[first[0] :]),
            np.r_[0.0, seen.size[new]],
            np.r_[-1, seen.release[new]],
            np.r_[-1, seen.soft_deadline[new]],
            np.r_[-1, seen.hard_deadline[new]],
            np.r_[0.0, seen.profit[new]],
            known.max_trees,
            UNLIMITED_REROUTES if known.max_reroutes < 0 else known.max_reroutes,
        )
        none = np.zeros(0, np.int64)
        starts = np.zeros(known.slots + 1, np.int64)
        no_flows = Realtime(none, none, none, np.zeros(0), np.zeros(0), starts, 0)
        return Network(self._graph, bulk, no_flows, known.room)

    def _state_of(self, network: Network, seen: view.Seen) -> State:
        state = new_state(case_of(network, None, network.capacity))
        booked = load_of(network, seen.booked_slot, seen.booked_rate, seen.booked_tree)
        state.room[REJECT] = self._room_beside(booked)
        state.taken[:] = booked.sum(axis=1)
        state.totals[:] = self._totals
        return state._replace(order=np.r_[np.zeros(self._stage, np.int64), state.order[1:]])

    def _room_beside(self, booked: Floats) -> Floats:
        """The running room has the environment's rounding errors, which break ties between trees.

        So it is kept wherever it agrees with the bookings. After a lost step it does not.
        """
        whole = self._known.room
        room = np.maximum(whole - booked, 0)
        slack = _ROUNDING * np.where(np.isinf(whole), 0, whole)
        agrees = (room - slack <= self._room) & (self._room <= room + slack)
        return np.where(agrees, self._room, room)

    def _play(self, network: Network, state: State, policy: Policy) -> None:
        fixed = network.graph, network.bulk, state, new_insertion_buffers(network)
        rows = np.zeros((len(ACTIONS), len(ACTION_FEATURES)), np.float32)
        context = np.zeros(len(CONTEXT_FEATURES), np.float32)
        mask = np.zeros(len(ACTIONS), bool)
        advance(*fixed, self._stage, REJECT, rows, context, mask)
        for stage in range(self._stage, len(state.order)):
            action = ask(policy, rows, context, mask)
            advance(*fixed, stage + 1, action, rows, context, mask)
