"""The checker. It works from the instance alone, and shares no code with any solver."""

import bitfreight as bf
from bitfreight_plugins.percentile.billing import bill
from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.trees import check as trees


def check(instance: NbaInstance, plan: bf.Plan) -> bf.Verdict:
    audit = bf.Audit()
    schedule = instance.schedule
    nodes = instance.nodes
    arcs = plan["arcs"]
    tree = trees.active_trees(audit, instance, plan, "arcs")
    if not audit.clean:
        return audit.verdict({})
    forest = trees.Forest(audit, instance, arcs, tree, schedule.sender)
    audit.require(
        "destination reached",
        forest.has_stream(schedule.tree, schedule.receiver),
        lambda at: (
            trees.describe_tree(instance, int(schedule.tree[at]))
            + f", {nodes.name[schedule.receiver[at]]}"
        ),
        "no path of arcs leads there from the source",
    )
    egress, ingress = (trees.traffic(instance, arcs, end, tree) for end in ("from", "to"))
    for constraint, load, capacity in (
        ("egress capacity", egress, nodes.egress_capacity),
        ("ingress capacity", ingress, nodes.ingress_capacity),
    ):
        trees.check_capacity(audit, instance, constraint, load, capacity.by_slot())
    return bill(audit, instance, nodes, egress, ingress)
