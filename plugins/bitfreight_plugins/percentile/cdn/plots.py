"""Charts: each server's egress against its billed level."""

import bitfreight as bf
from bitfreight_plugins.percentile import plots
from bitfreight_plugins.percentile.cdn.check import egress
from bitfreight_plugins.percentile.cdn.instance import CdnInstance


def charts(instance: CdnInstance, plan: bf.Plan) -> list[bf.Chart]:
    # Higher tiers carry the same traffic again, on its way to the edge.
    total = plots.Total(
        "Traffic to customers over time", " These are the edge servers.", instance.servers.is_edge
    )
    sides = {"egress": egress(instance, plan)}
    return plots.charts(instance, instance.servers, "server", sides, total)
