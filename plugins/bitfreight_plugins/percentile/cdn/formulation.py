"""The exact program, for other solvers: an assignment in each slot, the misses, and the bill."""

from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.formulation.billing import add_bill, add_meters
from bitfreight_plugins.percentile.formulation.choices import choices


def formulate(instance: CdnInstance, model: bf.LinearModel) -> Callable[[Floats], bf.PlanTables]:
    servers = instance.servers
    customers = instance.customers
    slot, customer, server = choices(
        model, instance, customers.servers, customers.demand.by_slot, instance.can_serve
    )
    demand = customers.demand.by_slot()
    capacity = servers.capacity.by_slot()
    miss_rate = servers.miss_rate.by_slot()
    serves = model.binaries(
        "serves", ("t", slot), (customers.name, customer), (servers.name, server)
    )
    every = (("t", np.arange(instance.slots)[:, None]), (customers.name, np.arange(len(customers))))
    model.add(model.equal("one_server", *every, to=demand > 0)[slot, customer], serves)

    most = np.zeros(capacity.shape)
    np.add.at(most, (slot, server), demand[slot, customer])
    egress = add_meters(model, servers, "egress", capacity, _with_misses(instance, most))
    model.add(egress.sums[slot, server], serves, demand[slot, customer])
    child = np.flatnonzero(servers.parent >= 0)
    model.add(egress.sums[:, servers.parent[child]], egress.traffic[:, child], miss_rate[:, child])
    add_bill(model, instance, servers, egress)

    def plan_of(values: Floats) -> bf.PlanTables:
        columns = {"slot": slot, "customer": customer, "server": server}
        return {"assignments": {key: rows[values[serves] > 0] for key, rows in columns.items()}}

    return plan_of


def _with_misses(instance: CdnInstance, most: Floats) -> Floats:
    """The most that each server can send, from that of the edge servers.

    A parent's is limited by its children's, and by all demand taking the way with the most misses.
    """
    servers = instance.servers
    total = instance.customers.demand.by_slot().sum(axis=1)
    share = (most > 0).astype(float)
    for child in np.argsort(-servers.depth).tolist():
        most[:, child] = np.min(
            [most[:, child], total * share[:, child], servers.capacity[child]], 0
        )
        if (parent := servers.parent[child]) >= 0:
            misses = servers.miss_rate[child]
            most[:, parent] += most[:, child] * misses
            share[:, parent] = np.maximum(share[:, parent], share[:, child] * misses)
    return most
