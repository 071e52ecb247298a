"""The checker. It works from the instance alone, and shares no code with any solver."""

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile.billing import bill, traffic_of
from bitfreight_plugins.percentile.cdn.instance import CdnInstance


def egress(instance: CdnInstance, plan: bf.Plan) -> bf.Floats:
    """Each server's traffic, to customers or to its children, indexed `[slot, server]`."""
    servers = instance.servers
    rows = plan["assignments"]
    demand = instance.customers.demand.at(rows["customer"], rows["slot"])
    traffic = traffic_of(rows["slot"], rows["server"], demand, instance.slots, len(servers))
    for child in np.argsort(-servers.depth).tolist():
        if servers.parent[child] >= 0:
            traffic[:, servers.parent[child]] += traffic[:, child] * servers.miss_rate[child]
    return traffic


def check(instance: CdnInstance, plan: bf.Plan) -> bf.Verdict:
    servers = instance.servers
    customers = instance.customers
    slots = instance.slots
    slot, customer, server = (plan["assignments"][key] for key in ("slot", "customer", "server"))
    audit = bf.Audit()
    demand = customers.demand.by_slot()
    idle = demand[slot, customer] == 0

    def row(at: int) -> str:
        return f"{customers.name[customer[at]]} from {servers.name[server[at]]} in slot {slot[at]}"

    def whose(at: int, who: int) -> str:
        return f"{customers.name[who]} in slot {at}"

    audit.require("edge server", idle | servers.is_edge[server], row, "the server has children")
    audit.require(
        "server serves the customer",
        idle | customers.servers.contains(customer, server),
        row,
        "it is not one of the customer's servers",
    )
    is_down = instance.outages.cut_off(slots, slot, server, customer)
    audit.require("outage", idle | ~is_down, row, "the two are cut off from each other")
    rows = traffic_of(slot, customer, np.ones(len(slot)), slots, len(customers))
    audit.require("customer is served", (rows > 0) | (demand == 0), whose, "it has no server")
    audit.require("one server", rows <= 1, whose, "it is assigned more than once")
    traffic = egress(instance, plan)
    audit.at_most(
        "server capacity",
        traffic,
        servers.capacity.by_slot(),
        lambda at, who: f"{servers.name[who]} in slot {at}",
        "Mb/s",
    )
    return bill(audit, instance, servers, traffic)
