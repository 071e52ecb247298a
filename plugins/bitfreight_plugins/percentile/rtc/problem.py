"""Ties the parts of rtc together for the framework."""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight_plugins.percentile.rtc import check, generate, plan
from bitfreight_plugins.percentile.rtc.instance import RtcInstance
from bitfreight_plugins.percentile.trees import formulation


class Rtc(bf.Problem[RtcInstance]):
    """Relay group calls through servers, for the lowest 95th-percentile bill."""

    instance_type = RtcInstance
    presets = generate.PRESETS
    baseline = "greedy"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate_servers)

    def charts(self, instance: RtcInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile.rtc import plots

        return plots.charts(instance, plan)

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        servers = [{"name": "s", "capacity": 5}]
        users = [{"name": "u", "rate": 2}, {"name": "v", "rate": [2, 4]}]
        groups = [{"name": "call", "members": ["u", "v"]}]
        return [RtcInstance(slots=2, servers=servers, users=users, groups=groups)]
