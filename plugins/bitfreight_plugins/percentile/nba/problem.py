"""Ties the parts of nba together for the framework."""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight_plugins.percentile.nba import check, formulation, generate, plan
from bitfreight_plugins.percentile.nba.instance import NbaInstance


class Nba(bf.Problem[NbaInstance]):
    """Route multicast streams on trees, for the lowest 95th-percentile bill."""

    instance_type = NbaInstance
    presets = generate.PRESETS
    baseline = "greedy"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate)

    def charts(self, instance: NbaInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile.nba import plots

        return plots.charts(instance, plan)

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        nodes = [{"name": "a", "egress_capacity": 5}, {"name": "b"}]
        streams = [{"name": "x", "source": "a", "destinations": ["b"], "rate": [4, 6]}]
        return [
            NbaInstance(slots=2, nodes=nodes, streams=streams),
            NbaInstance(slots=2, nodes=nodes, links=[], streams=streams),
        ]
