"""Ties the parts of multicast together for the framework."""

from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight_plugins.multicast import check, futures, generate, plan
from bitfreight_plugins.multicast.formulation import program
from bitfreight_plugins.multicast.instance import MulticastInstance


class Multicast(bf.Problem[MulticastInstance]):
    """Admit and route multicast transfers for the most profit, beside realtime flows."""

    instance_type = MulticastInstance
    maximise = True
    objective_name = "profit"
    presets = generate.PRESETS
    demo_preset = generate.B4.name
    baseline = "greedy"
    episode_type = "bitfreight_plugins.multicast.online.episode:MulticastEpisode"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(program.formulate)

    def charts(self, instance: MulticastInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.multicast.plots import timeline, trees, utilisation

        return [
            chart
            for subject in (timeline, utilisation, trees)
            for chart in subject.charts(instance, plan)
        ]

    def sections(self, result: bf.Result) -> Sequence[bf.Section]:
        from bitfreight_plugins.multicast.simulation import report_section

        return report_section.sections(result)

    def samples(self) -> Sequence[bf.Instance]:
        # The flow's reserve leaves too little for all three, and `big` needs two trees at once.
        ends = {"source": "a", "destinations": ["b", "c"]}
        triangle = MulticastInstance(
            slots=3,
            slot_length="1 s",
            protection=1,
            max_trees=2,
            links={"from": ["a", "a", "b"], "to": ["b", "c", "c"], "capacity": 100},
            transfers=[
                {"name": "big", **ends, "size": "300 Mb", "hard_deadline": 2, "profit": 3},
                {"name": "small", **ends, "size": "100 Mb", "hard_deadline": 2},
                {"name": "late", **ends, "size": "150 Mb", "soft_deadline": 1, "hard_deadline": 3},
            ],
            realtime=[
                {"name": "calls", "source": "a", "destination": "b", "rate": 20, "fluctuation": 0.5}
            ],
        )
        tiny = {"transfers": 2, "slots": 6, "flows": 1, "max_trees": 1}
        return [triangle, bf.generate(self.name, options=tiny)]

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        # The flow fits, but its surge does not.
        flow = {"name": "calls", "source": "a", "destination": "b", "rate": 80, "fluctuation": 0.5}
        transfer = {"name": "x", "source": "a", "destinations": ["b"], "size": "10 Mb"}
        return [
            MulticastInstance(
                slots=1,
                slot_length="1 s",
                protection=1,
                links=[{"from": "a", "to": "b", "capacity": 100}],
                transfers=[{**transfer, "hard_deadline": 1}],
                realtime=[flow],
            )
        ]

    def other_future(
        self, instance: MulticastInstance, step: int, rng: np.random.Generator
    ) -> bf.Instance:
        return futures.other_future(instance, step, rng)
