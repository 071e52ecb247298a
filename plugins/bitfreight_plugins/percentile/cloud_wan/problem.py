"""Ties the parts of cloud-wan together for the framework."""

from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile import futures
from bitfreight_plugins.percentile.cloud_wan import check, formulation, generate, plan
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance

# by-capacity uses every site of a client in every slot, and checking a row takes about 150 bytes.
_MOST_ROWS_OF_A_BASELINE = 10_000_000


class CloudWan(bf.Problem[CloudWanInstance]):
    """Split clients' demand among sites, for the lowest 95th-percentile bill."""

    instance_type = CloudWanInstance
    presets = generate.PRESETS
    demo_preset = generate.Day.name
    baseline = "greedy"
    episode_type = "bitfreight_plugins.percentile.cloud_wan.online:CloudWanEpisode"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate)

    def baseline_controllers(self, instance: CloudWanInstance) -> Sequence[str]:
        rows = instance.slots * sum(map(len, instance.clients.sites))
        return ("by-capacity",) if rows <= _MOST_ROWS_OF_A_BASELINE else ()

    def charts(self, instance: CloudWanInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile.cloud_wan import plots

        return plots.charts(instance, plan)

    def backtest_charts(self, periods: Sequence[bf.Result]) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile import backtest_plots

        return backtest_plots.charts(periods, "sites", check.egress)

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        sites = [{"name": "p", "capacity": 5}]
        clients = [{"name": "c", "demand": [4, 6]}]
        return [CloudWanInstance(slots=2, sites=sites, clients=clients)]

    def other_future(
        self, instance: CloudWanInstance, step: int, rng: np.random.Generator
    ) -> bf.Instance:
        return futures.other_future(instance, step, rng, "sites", "clients")
