"""The checker. It works from the instance alone, and shares no code with any solver."""

import numpy as np

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.tunnels import Tariffs


def check(instance: ProvisioningInstance, plan: bf.Plan) -> bf.Verdict:
    sources = instance.sources
    destinations = instance.destinations
    requests = instance.requests
    allocations = plan["allocations"]
    request, source, rate = (allocations[name] for name in ("request", "source", "rate_mbps"))
    destination = requests.destination[request]
    idle = rate <= 0
    audit = bf.Audit()

    def allocation(row: int) -> str:
        return f"{instance.describe_request(request[row])} from {sources.name[source[row]]}"

    audit.at_least("no negative rate", rate, 0, allocation, "Mb/s")
    holds_item = sources.items.contains(source, requests.item[request])
    audit.require("source holds the item", idle | holds_item, allocation, "it does not hold it")
    has_tunnel = instance.tariff_of(source, destination) >= 0
    audit.require("tunnel exists", idle | has_tunnel, allocation, "no tunnel joins the two")

    served = np.bincount(request, rate, len(requests))
    audit.equal("request rate", served, instance.demand, instance.describe_request, "Mb/s")
    sent = np.bincount(source, rate, len(sources))
    audit.at_most("source capacity", sent, sources.capacity, sources.name.__getitem__, "Mb/s")
    received = np.bincount(destination, rate, len(destinations))
    audit.at_most(
        "destination capacity",
        received,
        destinations.capacity,
        destinations.name.__getitem__,
        "Mb/s",
    )

    carried = ~idle & has_tunnel
    pairs, tunnel = np.unique(
        (source * len(destinations) + destination)[carried], return_inverse=True
    )
    tail, head = np.divmod(pairs, max(1, len(destinations)))
    load = np.bincount(tunnel, rate[carried], len(pairs)).astype(float)
    tariff = instance.tariff_of(tail, head)
    audit.at_most(
        "tunnel capacity",
        load,
        instance.tariffs.capacity[tariff],
        lambda row: f"{sources.name[tail[row]]} to {destinations.name[head[row]]}",
        "Mb/s",
    )
    if not audit.clean:  # a price function may not be defined for the loads of a broken plan
        return audit.verdict({})
    return audit.verdict(
        {
            "setup": instance.tariffs.setup_cost[tariff].sum(),
            "bandwidth": _bandwidth_cost(instance.tariffs, tariff, load),
        },
        {
            "tunnels": len(pairs),
            "sources_used": len(np.unique(tail)),
            "total_mbps": load.sum(),
        },
    )


def _bandwidth_cost(tariffs: Tariffs, tariff: bf.Ints, load: bf.Floats) -> float:
    costs = tariffs.price_per_mbps[tariff] * load
    for tunnel, (terms, rate) in enumerate(zip(tariff.tolist(), load.tolist(), strict=True)):
        if (function := tariffs.price[terms]) is not None:
            costs[tunnel] = function(rate)
        elif steps := tariffs.discounts[terms]:
            starts = [0.0, *(above for above, _ in steps)]
            prices = [tariffs.price_per_mbps[terms], *(price for _, price in steps)]
            costs[tunnel] = np.dot(prices, np.diff(np.minimum([*starts, rate], rate)))
    return float(costs.sum())
