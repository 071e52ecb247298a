"""Charts: each site's traffic against its billed level."""

import bitfreight as bf
from bitfreight_plugins.percentile import plots
from bitfreight_plugins.percentile.cloud_wan.check import egress
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance


def charts(instance: CloudWanInstance, plan: bf.Plan) -> list[bf.Chart]:
    return plots.charts(instance, instance.sites, "site", {"traffic": egress(instance, plan)})
