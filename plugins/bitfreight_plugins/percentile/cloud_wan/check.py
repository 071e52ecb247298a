"""The checker. It works from the instance alone, and shares no code with any solver."""

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile.billing import bill, traffic_of
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance


def egress(instance: CloudWanInstance, plan: bf.Plan) -> bf.Floats:
    """Each site's traffic, indexed `[slot, site]`."""
    rows = plan["traffic"]
    return traffic_of(
        rows["slot"], rows["site"], rows["rate_mbps"], instance.slots, len(instance.sites)
    )


def check(instance: CloudWanInstance, plan: bf.Plan) -> bf.Verdict:
    sites = instance.sites
    clients = instance.clients
    slots = instance.slots
    slot, client, site, rate = (
        plan["traffic"][key] for key in ("slot", "client", "site", "rate_mbps")
    )
    audit = bf.Audit()
    idle = rate <= 0

    def row(at: int) -> str:
        return f"{clients.name[client[at]]} from {sites.name[site[at]]} in slot {slot[at]}"

    audit.at_least("no negative rate", rate, 0, row, "Mb/s")
    listed = clients.sites.contains(client, site)
    audit.require(
        "site serves the client", idle | listed, row, "it is not one of the client's sites"
    )
    is_down = instance.outages.cut_off(slots, slot, site, client)
    audit.require("outage", idle | ~is_down, row, "the two are cut off from each other")
    if instance.integral:
        # The difference is compared, since a share of a large rate could hide any fraction.
        fraction = np.abs(rate - np.round(rate))
        audit.at_most("whole rates", fraction, 0, lambda at: f"the fraction of {row(at)}", "Mb/s")
    audit.equal(
        "demand",
        traffic_of(slot, client, rate, slots, len(clients)),
        clients.demand.by_slot(),
        lambda at, who: f"{clients.name[who]} in slot {at}",
        "Mb/s",
    )
    traffic = egress(instance, plan)
    audit.at_most(
        "site capacity",
        traffic,
        sites.capacity.by_slot(),
        lambda at, who: f"{sites.name[who]} in slot {at}",
        "Mb/s",
    )
    return bill(audit, instance, sites, traffic)
