"""The exact program, for other solvers: a transportation problem in each slot, and the bill."""

from collections.abc import Callable

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.formulation.billing import add_bill, add_meters
from bitfreight_plugins.percentile.formulation.choices import choices


def formulate(
    instance: CloudWanInstance, model: bf.LinearModel
) -> Callable[[Floats], bf.PlanTables]:
    sites = instance.sites
    clients = instance.clients
    slot, client, site = choices(
        model, instance, clients.sites, clients.demand.by_slot, instance.can_serve
    )
    demand = clients.demand.by_slot()
    axes = (("t", slot), (clients.name, client), (sites.name, site))
    traffic = model.variables("traffic", *axes, whole=instance.integral)
    every = (("t", np.arange(instance.slots)[:, None]), (clients.name, np.arange(len(clients))))
    model.add(model.equal("demand", *every, to=demand)[slot, client], traffic)
    most = np.zeros((instance.slots, len(sites)))
    np.add.at(most, (slot, site), demand[slot, client])
    egress = add_meters(model, sites, "egress", sites.capacity.by_slot(), most)
    model.add(egress.sums[slot, site], traffic)
    add_bill(model, instance, sites, egress)

    def plan_of(values: Floats) -> bf.PlanTables:
        rate = values[traffic]
        columns = {"slot": slot, "client": client, "site": site, "rate_mbps": rate}
        return {"traffic": {key: column[rate > 0] for key, column in columns.items()}}

    return plan_of
