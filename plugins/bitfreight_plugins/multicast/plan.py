"""A plan lists trees, what each lane of a transfer sends on them, and the realtime paths."""

import bitfreight as bf
from bitfreight_plugins.multicast.instance import MulticastInstance


def layout(instance: MulticastInstance) -> bf.Layout:
    node = bf.PlanColumn.named(instance.nodes.name)
    slot = bf.PlanColumn.whole(below=instance.slots)
    arc = {"link": bf.PlanColumn.whole(below=len(instance.links)), "from": node, "to": node}
    return {
        "trees": {"tree": bf.PlanColumn.whole(), **arc},
        "sends": {
            "transfer": bf.PlanColumn.named(instance.transfers.name),
            "slot": slot,
            "lane": bf.PlanColumn.whole(),
            "tree": bf.PlanColumn.whole(),
            "rate_mbps": bf.PlanColumn.amount(),
        },
        "paths": {"flow": bf.PlanColumn.named(instance.realtime.name), "slot": slot, **arc},
    }
