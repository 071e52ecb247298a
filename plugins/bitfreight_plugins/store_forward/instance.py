"""A store-forward instance: links and storage that change with time, and what must cross them."""

import math
import warnings
from collections.abc import Iterator
from functools import cached_property

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints, fields
from bitfreight.files import suggest
from bitfreight_plugins import links
from bitfreight_plugins.quantities import MEGABITS_PER_GB, MOST_SLOTS, billed_rank

_AT_P95 = -1.0


class Nodes(fields.Table):
    name = fields.Name()
    storage = fields.Series(fields.Volume(0, may_be_unlimited=True))
    storage_price_per_gb_hour = fields.Series(fields.Number(0))
    storage_flat_fee = fields.Number(0)
    throughput = fields.Series(fields.Rate(math.inf))
    handling_price_per_gb = fields.Series(fields.Number(0))


class Links(links.Links):
    tail = fields.Reference("nodes", key="from")
    head = fields.Reference("nodes", key="to")
    capacity = fields.Series(fields.Rate(math.inf))
    price_per_gb = fields.Series(fields.Number(0))
    delay = fields.Whole(0, at_most=MOST_SLOTS)
    load = fields.Series(fields.Rate(0))
    paid_up_to = fields.Rate(0, may_be_unlimited=True, words={"p95": _AT_P95})


class Transfers(fields.Table):
    name = fields.Name()
    source = fields.Reference("nodes")
    destination = fields.Reference("nodes")
    size = fields.Volume()
    release = fields.Whole(0)
    deadline = fields.Whole(-1)
    source_storage = fields.Choice("free", "billed")


class StoreForwardInstance(bf.Instance):
    """Rates are in Mb/s, volumes in GB and `slot_length` in seconds. `nodes` holds every node."""

    problem = "store-forward"

    slots: fields.Setting[int] = fields.Setting(fields.Whole(positive=True, at_most=MOST_SLOTS))
    slot_length: fields.Setting[float] = fields.Setting(fields.Duration(positive=True))
    nodes = fields.NodeRows(Nodes)
    links = fields.Rows(Links)
    transfers = fields.Rows(Transfers)

    @property
    def gb_per_mbps(self) -> float:
        """What a rate of 1 Mb/s moves in one slot."""
        return self.slot_length / MEGABITS_PER_GB

    @property
    def slot_hours(self) -> float:
        return self.slot_length / 3600

    @cached_property
    def deadlines(self) -> Ints:
        """Each transfer's deadline, with the default filled in."""
        deadlines = np.where(self.transfers.deadline < 0, self.slots, self.transfers.deadline)
        deadlines.flags.writeable = False
        return deadlines

    @cached_property
    def paid_mbps(self) -> Floats:
        """Each link's `paid_up_to` as a rate, with `p95` worked out."""
        paid = self.links.paid_up_to.copy()
        rank = billed_rank(95, self.slots) - 1
        for link in np.flatnonzero(paid == _AT_P95).tolist():
            paid[link] = np.partition(self.links.load[link], rank)[rank]
        paid.flags.writeable = False
        return paid

    def describe_direction(self, direction: int) -> str:
        return self.links.describe(direction, self.nodes.name)

    def validate(self) -> Iterator[tuple[str, str]]:
        self.links.warn_of_loops(self.nodes.name)
        self._warn_of_unlinked_terms()
        transfers = self.transfers
        slots = self.slots
        for row in np.flatnonzero(transfers.source == transfers.destination).tolist():
            name = self.nodes.name[transfers.source[row]]
            yield transfers.place(row), f"{name!r} is both source and destination; change one"
        for row in np.flatnonzero(self.deadlines > slots).tolist():
            yield (
                transfers.place(row, "deadline"),
                f"{self.deadlines[row]} is past the last of the {slots} slots; "
                f"give at most {slots}, or more slots",
            )
        for row in np.flatnonzero(transfers.release >= self.deadlines).tolist():
            yield (
                transfers.place(row, "release"),
                f"{transfers.release[row]} is not before the deadline, {self.deadlines[row]}; "
                "give an earlier release or a later deadline",
            )

    def _warn_of_unlinked_terms(self) -> None:
        """Nodes need no declaring, so a mistyped one would otherwise lose its terms unseen."""
        nodes = self.nodes
        linked = np.union1d(self.links.tail, self.links.head).astype(np.int64)
        for row in np.setdiff1d(np.arange(len(nodes)), linked).tolist():
            is_limited = np.isfinite(nodes.throughput[row]).any()
            if is_limited or nodes.storage[row].any() or nodes.handling_price_per_gb[row].any():
                others = [nodes.name[node] for node in linked.tolist()]
                warnings.warn(
                    f"{nodes.place(row, 'name')}: no link reaches {nodes.name[row]!r}, so its row "
                    f"has no effect; {suggest(nodes.name[row], others)}",
                    bf.InputWarning,
                    stacklevel=2,
                )
