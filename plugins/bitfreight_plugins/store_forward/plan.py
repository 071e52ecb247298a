"""A plan says what each transfer sends on each link, slot by slot. Storage follows from that."""

import bitfreight as bf
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


def layout(instance: StoreForwardInstance) -> bf.Layout:
    node = bf.PlanColumn.named(instance.nodes.name)
    return {
        "sends": {
            "transfer": bf.PlanColumn.named(instance.transfers.name),
            "slot": bf.PlanColumn.whole(below=instance.slots),
            "link": bf.PlanColumn.whole(below=len(instance.links)),
            "from": node,
            "to": node,
            "volume_gb": bf.PlanColumn.amount(),
        }
    }
