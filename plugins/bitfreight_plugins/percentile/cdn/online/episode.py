"""Reveals a cdn instance slot by slot, and keeps the books."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.kernel.network import to_plan
from bitfreight_plugins.percentile.cdn.online.decision import read_servers
from bitfreight_plugins.percentile.cdn.online.delivery import Delivery
from bitfreight_plugins.percentile.cdn.online.views import Network, Seen
from bitfreight_plugins.percentile.episode import SlotEpisode, period_of
from bitfreight_plugins.runtime.size import require_room


class CdnEpisode(SlotEpisode[Network, Seen]):
    """A step is a slot, and a decision is `server[customer]`, in rows of the servers.

    Until its first good decision, a customer is sent to its server with the largest capacity.

    Attributes:
        traffic: `[slot, server]`, the egress of the slots that are over, and zeros after them.
        has_unserved: Whether a customer has gone without a server, so that there is no plan.
    """

    network_tables = ("servers", "customers")

    def __init__(self, instance: CdnInstance, lag: int) -> None:
        require_room(instance.cells, "slots times servers and customers")
        super().__init__(network_of(instance), instance.customers.demand.by_slot(), lag)
        self._instance = instance
        self._delivery = Delivery(self._network)
        self._capacity = instance.servers.capacity.by_slot()
        self._miss_rate = instance.servers.miss_rate.by_slot()
        self._outage_changes = set(instance.outages.periods(instance.slots)[0].tolist())
        self._assignment = np.full(self._demand.shape, -1)
        self.traffic = np.zeros(self._capacity.shape)
        self.has_unserved = False
        self._last_served = np.full(len(instance.customers), -1)
        self._open(0, np.zeros(len(instance.servers)))
        capacity = np.where(self._now.reach, self._now.capacity, -1.0)
        self._servers = np.pad(capacity, ((0, 0), (1, 0))).argmax(axis=1) - 1

    def apply(self, decision: Any) -> None:
        self._servers = read_servers(decision, self._network, self._servers)
        self._advance()

    def plan(self) -> bf.PlanTables:
        return to_plan(self._assignment)

    def _open(self, slot: int, traffic: Floats) -> None:
        if slot in self._outage_changes:
            customers, servers = map(np.arange, self._network.reach.shape)
            self._reach = self._instance.can_serve(slot, servers, customers[:, None])
        series = (self._demand[slot], self._capacity[slot], self._miss_rate[slot])
        self._reveal(Seen(slot, *series, self._reach, traffic))

    def _advance(self) -> None:
        now = self._now
        served, traffic = self._delivery.deliver(self._servers, now)
        self._assignment[now.slot] = served
        self.traffic[now.slot] = traffic
        is_served = served >= 0
        self.has_unserved |= bool(now.demand[~is_served].any())
        has_moved = is_served & (self._last_served >= 0) & (served != self._last_served)
        self._moved += float(now.demand @ has_moved)
        self._spilled += float(now.demand @ (is_served & (served != self._servers)))
        self._last_served[is_served] = served[is_served]
        if now.slot + 1 < self.steps:
            self._open(now.slot + 1, traffic)


def network_of(instance: CdnInstance) -> Network:
    servers = instance.servers
    customers = instance.customers
    listed = customers.servers.contains(np.arange(len(customers))[:, None], np.arange(len(servers)))
    return Network(
        **period_of(instance),
        servers=servers.name,
        customers=customers.name,
        price=servers.price_per_mbps.copy(),
        commit=servers.commit.copy(),
        parent=servers.parent.copy(),
        depth=servers.depth,
        reach=listed & servers.is_edge,
    )
