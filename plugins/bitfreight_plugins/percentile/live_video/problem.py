"""Ties the parts of live-video together for the framework."""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight_plugins.percentile.live_video import check, generate, plan
from bitfreight_plugins.percentile.live_video.instance import LiveVideoInstance
from bitfreight_plugins.percentile.trees import formulation


class LiveVideo(bf.Problem[LiveVideoInstance]):
    """Carry live streams to their viewers, for the lowest 95th-percentile bill."""

    instance_type = LiveVideoInstance
    presets = generate.PRESETS
    baseline = "greedy"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate_servers)

    def charts(self, instance: LiveVideoInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile.live_video import plots

        return plots.charts(instance, plan)

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        servers = [{"name": "s", "capacity": 5}]
        users = [{"name": "host"}, {"name": "audience", "count": [2, 3]}]
        streams = [{"name": "show", "producer": "host", "viewers": ["audience"], "rate": 2}]
        return [LiveVideoInstance(slots=2, servers=servers, users=users, streams=streams)]
