"""Reveals a cloud-wan instance slot by slot, and keeps the books."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.online.delivery import Delivery
from bitfreight_plugins.percentile.cloud_wan.online.shares import by_capacity, read_shares
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen
from bitfreight_plugins.percentile.episode import SlotEpisode, period_of
from bitfreight_plugins.runtime.size import require_room


class CloudWanEpisode(SlotEpisode[Network, Seen]):
    """A step is a slot, and a decision is `weights[client, site]`.

    Until the first good decision, each client is split by its sites' capacities.

    Attributes:
        carried: The rates of the last slot that was played, indexed `[client, site]`.
    """

    network_tables = ("sites", "clients")

    def __init__(self, instance: CloudWanInstance, lag: int) -> None:
        require_room(instance.cells, "slots times sites and clients")
        super().__init__(network_of(instance), instance.clients.demand.by_slot(), lag)
        self._instance = instance
        self._delivery = Delivery(self._network)
        self._capacity = capacity_of(instance)
        self._outage_changes = set(outage_changes(instance).tolist())
        self.carried = np.zeros(self._network.reach.shape)
        by_price = np.argsort(self._network.price, kind="stable")
        self._edge_client, rank = np.nonzero(self._network.reach[:, by_price])
        self._edge_site = by_price[rank]
        self._edges_used: list[Ints] = []  # of each slot
        self._rates: list[Floats] = []
        # Of each client's last slot with demand.
        self._carried_shares = np.zeros(self._network.reach.shape)
        self._open(0, np.zeros(len(instance.sites)))
        self._shares = by_capacity(self._now.reach, self._now.capacity)

    def apply(self, decision: Any) -> None:
        self._shares = read_shares(decision, self._network, self._seen, self._shares)
        self._advance()

    def plan(self) -> bf.PlanTables:
        edges = np.concatenate(self._edges_used)
        return {
            "traffic": {
                "slot": np.repeat(np.arange(len(self._rates)), [len(one) for one in self._rates]),
                "client": self._edge_client[edges],
                "site": self._edge_site[edges],
                "rate_mbps": np.concatenate(self._rates),
            }
        }

    def _open(self, slot: int, traffic: Floats) -> None:
        if slot in self._outage_changes:
            self._reach = reach_in(self._instance, slot)
        self._reveal(Seen(slot, self._demand[slot], self._capacity[slot], self._reach, traffic))

    def _advance(self) -> None:
        now = self._now
        rates, spilled = self._delivery.deliver(self._shares, now.demand, now.capacity, now.reach)
        self.carried = rates
        self._spilled += spilled
        self._count_moves(rates, now.demand)
        on_edge = rates[self._edge_client, self._edge_site]
        used = np.flatnonzero(on_edge > 0)
        self._edges_used.append(used)
        self._rates.append(on_edge[used])
        if now.slot + 1 < self.steps:
            self._open(now.slot + 1, rates.sum(axis=0))

    def _count_moves(self, rates: Floats, demand: Floats) -> None:
        """Half the sum of a client's absolute changes of share, times its demand."""
        before = self._carried_shares
        shares = np.divide(rates, demand[:, None], out=before.copy(), where=demand[:, None] > 0)
        changes = np.abs(shares - before).sum(axis=1) * before.any(axis=1)
        self._moved += float(changes @ demand) / 2
        self._carried_shares = shares


def capacity_of(instance: CloudWanInstance) -> Floats:
    """What each site can carry, indexed `[slot, site]`."""
    capacity = instance.sites.capacity.by_slot()
    return np.floor(capacity) if instance.integral else capacity


def outage_changes(instance: CloudWanInstance) -> Ints:
    """Slot 0, and each slot in which an outage starts or ends."""
    return instance.outages.periods(instance.slots)[0]


def reach_in(instance: CloudWanInstance, slot: int) -> Bools:
    """Who reaches whom in a slot, indexed `[client, site]`."""
    clients = np.arange(len(instance.clients))
    return instance.can_serve(slot, np.arange(len(instance.sites)), clients[:, None])


def network_of(instance: CloudWanInstance) -> Network:
    sites = instance.sites
    clients = instance.clients
    return Network(
        **period_of(instance),
        sites=sites.name,
        clients=clients.name,
        price=sites.price_per_mbps.copy(),
        commit=sites.commit.copy(),
        reach=clients.sites.contains(np.arange(len(clients))[:, None], np.arange(len(sites))),
        integral=instance.integral,
    )
