"""Ties the parts of store-forward together for the framework."""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight_plugins.store_forward import check, formulation, plan
from bitfreight_plugins.store_forward.generate.backbone import Backbone
from bitfreight_plugins.store_forward.generate.scenarios import Scenario1, Scenario2, Scenario3
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


class StoreForward(bf.Problem[StoreForwardInstance]):
    """Deliver bulk transfers by their deadlines over links and storage that change with time."""

    instance_type = StoreForwardInstance
    presets = (Scenario2, Scenario1, Scenario3, Backbone)
    demo_preset = Scenario2.name

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate)

    def charts(self, instance: StoreForwardInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.store_forward import plots

        return plots.charts(instance, plan)

    def sections(self, result: bf.Result) -> Sequence[bf.Section]:
        from bitfreight_plugins.store_forward.reports import sections

        return sections.sections(result)

    def samples(self) -> Sequence[bf.Instance]:
        several = {"slots": 6, "slot_minutes": 240, "transfers": 3, "fill": 0.5}
        return [bf.generate(self.name, "backbone", options=several), bf.generate(self.name)]

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        # The second link opens after the first has closed, and the hub holds too little.
        return [
            StoreForwardInstance(
                slots=2,
                slot_length="1 h",
                nodes=[{"name": "hub", "storage": 10}],
                links=[
                    {"from": "a", "to": "hub", "capacity": [100, 0]},
                    {"from": "hub", "to": "b", "capacity": [0, 100]},
                ],
                transfers=[{"name": "x", "source": "a", "destination": "b", "size": 30}],
            )
        ]
