"""Charts: each node's egress and ingress against its billed level."""

import bitfreight as bf
from bitfreight_plugins.percentile import plots
from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.trees.check import traffic


def charts(instance: NbaInstance, plan: bf.Plan) -> list[bf.Chart]:
    egress, ingress = (traffic(instance, plan["arcs"], end) for end in ("from", "to"))
    sides = {"egress": egress, "ingress": ingress}
    return plots.charts(instance, instance.nodes, "node", sides, plots.ALL_EGRESS)
