"""Simulates many trials at once, slot by slot. Arrays are indexed `[thing, trial]`."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.multicast import usage
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.spans import each_slot

# The checker's tolerances, so that a link that it accepts as full does not count as overfull.
_RELATIVE = 1e-6
_ABSOLUTE = 1e-9
_NOTHING_LEFT = 1e-9  # of a transfer's size


class Trials(NamedTuple):
    overflowed: Bools  # by direction
    overflows: Ints  # how many trials, indexed `[slot, direction]`
    throttled: Bools  # by transfer, like the rest
    missed: Bools
    last_slot: Ints


class _Trees(NamedTuple):
    """The directions that some sends cross, one send after another."""

    direction: Ints
    send: Ints
    starts: Ints

    def bottleneck(self, values: Floats) -> Floats:
        return np.minimum.reduceat(values[self.direction], self.starts)


class Simulator:
    """What all trials of one valid plan have in common."""

    def __init__(self, instance: MulticastInstance, plan: bf.Plan) -> None:
        self._instance = instance
        self._sends = plan["sends"]
        active = instance.active_flows
        slots = np.arange(instance.slots + 1)
        self._bulk_uses = bulk = usage.bulk_uses(instance, plan)
        realtime = usage.realtime_uses(instance, plan)
        self._bulk = usage.load_of(instance, bulk, self._sends["rate_mbps"][bulk.row])
        capacity = usage.capacity_of(instance)
        self._room = capacity - usage.load_of(instance, realtime, active.rate[realtime.row])
        self._slack = _RELATIVE * np.where(np.isfinite(capacity), capacity, 0) + _ABSOLUTE
        worst = usage.load_of(instance, realtime, active.surge[realtime.row])
        self._is_at_risk: Bools = np.any(self._bulk + worst > self._room + self._slack, axis=1)
        self._crosses = csr_matrix(
            (np.ones(len(realtime.row)), (realtime.row, realtime.direction)),
            shape=(len(active.flow), capacity.shape[1]),
        )
        self._first_flow = np.searchsorted(active.slot, slots)
        rows = np.flatnonzero(self._sends["rate_mbps"] > 0)
        self._rows = rows[np.lexsort([self._sends[key][rows] for key in ("rate_mbps", "slot")])]
        self._first_row = np.searchsorted(self._sends["slot"][self._rows], slots)
        self.last_slots = usage.last_slots(instance, plan)

    def simulate(self, trials: int, draw: Callable[[int, int], Floats]) -> Trials:
        """Run the whole horizon `trials` times.

        `draw` is given a slot and the number of its fluctuating flows. It returns where each is in
        its range, from -1 to 1, of shape `[flows, trials]`.
        """
        hard = self._instance.transfers.hard_deadline
        behind = np.zeros((len(hard), trials))
        throttled = np.zeros(behind.shape, bool)
        last_slot = np.repeat(self.last_slots[:, None], trials, axis=1)
        overflowed = np.zeros((self._room.shape[1], trials), bool)
        overflows = np.zeros(self._room.shape, np.int64)
        is_behind = np.zeros(len(hard), bool)
        latest_send = np.zeros(len(hard), np.int64)
        for slot in range(self._instance.slots):
            rows = self._rows[self._first_row[slot] : self._first_row[slot + 1]]
            transfer = self._sends["transfer"][rows]
            latest_send[transfer] = rows  # the last is the fastest
            late = np.flatnonzero(is_behind & (slot < hard))
            if not (len(late) or self._is_at_risk[slot]):
                continue
            room = self._room[slot, :, None] - self._rises(slot, draw)
            bulk = self._bulk[slot, :, None]
            is_over = bulk > room + self._slack[slot, :, None]
            overflowed |= is_over
            overflows[slot] = is_over.sum(axis=1)
            if len(late):
                sent = self._share_proportionally(behind[late], latest_send[late], room - bulk)
                left = behind[late] - sent
                behind[late] = left * (left > _NOTHING_LEFT * self._instance.mbps_slots[late, None])
                last_slot[late] = np.maximum(last_slot[late], np.where(sent > 0, slot, -1))
                is_behind[late] = behind[late].any(axis=1)
            if len(rows) and is_over.any():
                kept = self._trees(rows).bottleneck(np.where(is_over, _share(room, bulk), 1))
                np.add.at(behind, transfer, self._sends["rate_mbps"][rows, None] * (1 - kept))
                throttled[transfer] |= behind[transfer] > 0
                is_behind[transfer] = behind[transfer].any(axis=1)
        return Trials(overflowed, overflows, throttled, behind > 0, last_slot)

    def _rises(self, slot: int, draw: Callable[[int, int], Floats]) -> Floats:
        """How far realtime traffic is above its mean on each direction."""
        active = self._instance.active_flows
        first = self._first_flow[slot]
        rows = first + np.flatnonzero(active.surge[first : self._first_flow[slot + 1]])
        rise = active.surge[rows, None] * draw(slot, len(rows))
        return self._crosses[rows].T @ np.maximum(rise, -active.rate[rows, None])

    def _share_proportionally(self, wanted: Floats, rows: Ints, spare: Floats) -> Floats:
        """What each gets on the tree of its send, if every link shares its spare in proportion."""
        trees = self._trees(rows)
        crosses = csr_matrix(
            (np.ones(len(trees.send)), (trees.direction, trees.send)), (len(spare), len(rows))
        )
        return wanted * trees.bottleneck(_share(spare, crosses @ wanted))

    def _trees(self, rows: Ints) -> _Trees:
        uses = self._bulk_uses
        first = np.searchsorted(uses.row, rows)
        end = np.searchsorted(uses.row, rows, "right")
        send, use = each_slot(first, end)
        return _Trees(uses.direction[use], send, np.searchsorted(send, np.arange(len(rows))))


def _share(room: Floats, wanted: Floats) -> Floats:
    room = np.where(room > _ABSOLUTE, room, 0)
    return np.divide(room, wanted, out=np.ones(room.shape), where=wanted > room)
