"""A plan says how much of each request's rate comes from each source."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance


def layout(instance: ProvisioningInstance) -> bf.Layout:
    return {
        "allocations": {
            "request": bf.PlanColumn.whole(below=len(instance.requests)),
            "source": bf.PlanColumn.named(instance.sources.name),
            "rate_mbps": bf.PlanColumn.amount(),
        }
    }
