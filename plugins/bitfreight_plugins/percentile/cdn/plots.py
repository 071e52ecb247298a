"""Charts: each server's egress against its billed level."""

import bitfreight as bf
from bitfreight_plugins.percentile import plots
from bitfreight_plugins.percentile.cdn.check import egress
from bitfreight_plugins.percentile.cdn.instance import CdnInstance


def charts(instance: CdnInstance, plan: bf.Plan) -> list[bf.Chart]:
    return plots.charts(instance, instance.servers, "server", {"egress": egress(instance, plan)})
