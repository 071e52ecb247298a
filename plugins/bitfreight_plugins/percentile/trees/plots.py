"""The charts of live-video and rtc."""

import bitfreight as bf
from bitfreight_plugins.percentile import plots
from bitfreight_plugins.percentile.trees.check import server_egress
from bitfreight_plugins.percentile.trees.servers import ServerInstance


def server_charts(instance: ServerInstance, plan: bf.Plan) -> list[bf.Chart]:
    sides = {"egress": server_egress(instance, plan)}
    return plots.charts(instance, instance.servers, "server", sides, plots.ALL_EGRESS)
