"""The tables of the tree problems' plans."""

import bitfreight as bf
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.servers import ServerInstance


def _tree(instance: TreeInstance) -> dict[str, bf.PlanColumn]:
    return {
        "slot": bf.PlanColumn.whole(below=instance.slots),
        "stream": bf.PlanColumn.named(instance.stream_names),
    }


def arcs_layout(instance: TreeInstance) -> bf.Layout:
    relay = bf.PlanColumn.named(instance.relays.name)
    return {"arcs": {**_tree(instance), "from": relay, "to": relay}}


def server_layout(instance: ServerInstance) -> bf.Layout:
    server = bf.PlanColumn.named(instance.servers.name)
    return {
        "uploads": {**_tree(instance), "server": server},
        **arcs_layout(instance),
        "feeds": {
            **_tree(instance),
            "user": bf.PlanColumn.named(instance.users.name),
            "server": server,
            "count": bf.PlanColumn.whole(),
        },
    }
