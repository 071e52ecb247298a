"""A plan says how much of each client's demand each site carries in each slot."""

import bitfreight as bf
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance


def layout(instance: CloudWanInstance) -> bf.Layout:
    return {
        "traffic": {
            "slot": bf.PlanColumn.whole(below=instance.slots),
            "client": bf.PlanColumn.named(instance.clients.name),
            "site": bf.PlanColumn.named(instance.sites.name),
            "rate_mbps": bf.PlanColumn.amount(),
        }
    }
