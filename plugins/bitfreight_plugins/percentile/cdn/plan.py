"""A plan says which edge server serves each customer in each slot."""

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.instance import CdnInstance


def layout(instance: CdnInstance) -> bf.Layout:
    return {
        "assignments": {
            "slot": bf.PlanColumn.whole(below=instance.slots),
            "customer": bf.PlanColumn.named(instance.customers.name),
            "server": bf.PlanColumn.named(instance.servers.name),
        }
    }
