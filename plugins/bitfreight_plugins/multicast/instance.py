"""A multicast instance: bulk transfers to admit, and the realtime flows that come first."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import bitfreight as bf
from bitfreight import Floats, Ints, fields
from bitfreight_plugins import links
from bitfreight_plugins.multicast.protection import protection_for
from bitfreight_plugins.quantities import MEGABITS_PER_GB, MOST_SLOTS
from bitfreight_plugins.spans import Spans, each_slot


class Nodes(fields.Table):
    name = fields.Name()


class Links(links.Links):
    tail = fields.Reference("nodes", key="from")
    head = fields.Reference("nodes", key="to")
    capacity = fields.Series(fields.Rate(math.inf))


class Transfers(fields.Table):
    name = fields.Name()
    source = fields.Reference("nodes")
    destinations = fields.References("nodes", required=True)
    size = fields.Volume(positive=True)
    release = fields.Whole(0)
    soft_deadline = fields.Whole(-1)
    hard_deadline = fields.Whole()
    profit = fields.Number(1)


class Realtime(Spans):
    name = fields.Name()
    source = fields.Reference("nodes")
    destination = fields.Reference("nodes")
    rate = fields.Series(fields.Rate())
    fluctuation = fields.Number(0, whole=1)


class ActiveFlows(NamedTuple):
    """Each realtime flow in each slot where it has a rate, in order of slot and then of flow."""

    flow: Ints
    slot: Ints
    rate: Floats
    surge: Floats  # how far the rate may rise


class MulticastInstance(bf.Instance):
    """Rates are in Mb/s, sizes in GB and `slot_length` in seconds. `nodes` holds every node."""

    problem = "multicast"

    slots: fields.Setting[int] = fields.Setting(fields.Whole(positive=True, at_most=MOST_SLOTS))
    slot_length: fields.Setting[float] = fields.Setting(fields.Duration(positive=True))
    protection: fields.Setting[int] = fields.Setting(fields.Whole(0))
    tolerated_violation: fields.Setting[float] = fields.Setting(
        fields.Number(math.nan, at_most=1, whole=1)
    )
    peak_probability: fields.Setting[float] = fields.Setting(
        fields.Number(math.nan, at_most=1, whole=1)
    )
    max_trees: fields.Setting[int] = fields.Setting(fields.Whole(10, positive=True))
    max_reroutes: fields.Setting[int] = fields.Setting(fields.Whole(-1))  # -1 is unlimited
    nodes = fields.NodeRows(Nodes)
    links = fields.Rows(Links)
    transfers = fields.Rows(Transfers)
    realtime = fields.Rows(Realtime, optional=True)

    @cached_property
    def protected_surges(self) -> int:
        """`protection`, as given or as derived for the slot with the most realtime flows."""
        if math.isnan(self.tolerated_violation):
            return self.protection
        flows = int(np.bincount(self.active_flows.slot).max(initial=0))
        return protection_for(flows, self.tolerated_violation, self.peak_probability)

    @cached_property
    def soft_deadlines(self) -> Ints:
        """With the default filled in."""
        given = self.transfers.soft_deadline
        return _read_only(np.where(given < 0, self.transfers.hard_deadline - 1, given))

    @cached_property
    def mbps_slots(self) -> Floats:
        """Each transfer's size, as the sum over slots of the rates that carry it."""
        return _read_only(self.transfers.size * MEGABITS_PER_GB / self.slot_length)

    @cached_property
    def active_flows(self) -> ActiveFlows:
        realtime = self.realtime
        flow, slot = each_slot(realtime.start, realtime.stops(self.slots))
        order = np.argsort(slot, kind="stable")
        order = order[realtime.rate.at(flow, slot)[order] > 0]
        flow = flow[order]
        slot = slot[order]
        rate = realtime.rate.at(flow, slot)
        columns = (flow, slot, rate, rate * realtime.fluctuation[flow])
        return ActiveFlows._make(map(_read_only, columns))

    def profit_at(self, transfer: ArrayLike, last_slot: ArrayLike) -> Floats:
        """What transfers earn by the last slot in which they send. The arguments broadcast."""
        rows = np.asarray(transfer, np.int64)
        hard, soft = self.transfers.hard_deadline[rows], self.soft_deadlines[rows]
        share = (hard - np.asarray(last_slot)) / np.maximum(hard - soft, 1)
        return self.transfers.profit[rows] * np.clip(share, 0, 1)

    def validate(self) -> Iterator[tuple[str, str]]:
        self.links.warn_of_loops(self.nodes.name)
        yield from self._check_protection()
        yield from self._check_deadlines()
        yield from self.realtime.find_flaws(self.slots)
        transfers = self.transfers
        realtime = self.realtime
        names = self.nodes.name
        for row, destinations in enumerate(transfers.destinations):
            place = transfers.place(row, "destinations")
            source = transfers.source[row]
            if not len(destinations):
                yield place, "the list is empty; name at least one"
            elif source in destinations:
                yield place, f"{names[source]!r} is the source; leave it out"
        for row in np.flatnonzero(realtime.source == realtime.destination).tolist():
            name = names[realtime.source[row]]
            yield realtime.place(row), f"{name!r} is both source and destination; change one"

    def _check_protection(self) -> Iterator[tuple[str, str]]:
        is_derived = not math.isnan(self.tolerated_violation)
        if is_derived == math.isnan(self.peak_probability):
            given = "tolerated_violation" if is_derived else "peak_probability"
            yield (
                self.place(given),
                "it is of no use alone; give both tolerated_violation and peak_probability",
            )
        elif is_derived and self.protection:
            yield (
                self.place("protection"),
                f"{self.protection} is given, but tolerated_violation derives it; keep one",
            )

    def _check_deadlines(self) -> Iterator[tuple[str, str]]:
        transfers, slots = self.transfers, self.slots
        hard = transfers.hard_deadline
        for row in np.flatnonzero(hard > slots).tolist():
            yield (
                transfers.place(row, "hard_deadline"),
                f"{hard[row]} is past the last of the {slots} slots; "
                f"give at most {slots}, or more slots",
            )
        for row in np.flatnonzero(transfers.release >= hard).tolist():
            yield (
                transfers.place(row, "release"),
                f"{transfers.release[row]} is not before the hard deadline, {hard[row]}; "
                "give an earlier release or a later deadline",
            )
        for row in np.flatnonzero(self.soft_deadlines > hard).tolist():
            yield (
                transfers.place(row, "soft_deadline"),
                f"{self.soft_deadlines[row]} is after the hard deadline; give at most {hard[row]}",
            )


def _read_only(array: NDArray[Any]) -> NDArray[Any]:
    array.flags.writeable = False
    return array
