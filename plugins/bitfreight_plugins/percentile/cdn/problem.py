"""Ties the parts of cdn together for the framework."""

from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile import futures
from bitfreight_plugins.percentile.cdn import check, formulation, generate, plan
from bitfreight_plugins.percentile.cdn.instance import CdnInstance


class Cdn(bf.Problem[CdnInstance]):
    """Assign customers to a CDN's edge servers, for the lowest 95th-percentile bill."""

    instance_type = CdnInstance
    presets = generate.PRESETS
    baseline = "greedy"
    episode_type = "bitfreight_plugins.percentile.cdn.online.episode:CdnEpisode"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate)

    def charts(self, instance: CdnInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile.cdn import plots

        return plots.charts(instance, plan)

    def backtest_charts(self, periods: Sequence[bf.Result]) -> Sequence[bf.Chart]:
        from bitfreight_plugins.percentile import backtest_plots

        first = periods[0].instance
        assert isinstance(first, CdnInstance)
        return backtest_plots.charts(periods, "servers", check.egress, first.servers.is_edge)

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        customers = [{"name": "c", "demand": [4, 6]}]
        too_small = [{"name": "e1", "capacity": 5}, {"name": "e2", "capacity": 5}]
        weak_origin = [
            {"name": "origin", "capacity": 2},
            {"name": "edge", "parent": "origin", "miss_rate": 0.5},
        ]
        return [
            CdnInstance(slots=2, servers=servers, customers=customers)
            for servers in (too_small, weak_origin)
        ]

    def other_future(
        self, instance: CdnInstance, step: int, rng: np.random.Generator
    ) -> bf.Instance:
        return futures.other_future(instance, step, rng, "servers", "customers")
