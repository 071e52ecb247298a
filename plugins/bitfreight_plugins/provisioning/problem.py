"""Ties the parts of provisioning together for the framework."""

from collections.abc import Sequence

import bitfreight as bf
from bitfreight_plugins.provisioning import check, formulation, generate, plan
from bitfreight_plugins.provisioning.instance import ProvisioningInstance


class Provisioning(bf.Problem[ProvisioningInstance]):
    """Buy tunnels from sources to destinations so that every request meets its deadline."""

    instance_type = ProvisioningInstance
    presets = generate.PRESETS
    demo_preset = generate.Scenario2.name
    starter = "bitfreight_plugins.provisioning.starter"

    plan_layout = staticmethod(plan.layout)
    check = staticmethod(check.check)
    formulate = staticmethod(formulation.formulate)

    def charts(self, instance: ProvisioningInstance, plan: bf.Plan) -> Sequence[bf.Chart]:
        from bitfreight_plugins.provisioning import plots

        return plots.charts(instance, plan)

    def samples(self) -> Sequence[bf.Instance]:
        return [
            bf.generate(self.name, "scenario-3", options={"destinations": 8}),
            bf.generate(self.name, "tight", options={"destinations": 4, "spare": 0.5}),
        ]

    def infeasible_samples(self) -> Sequence[bf.Instance]:
        return [
            bf.generate(self.name, "homogeneous", options={"destinations": 4, **short})
            for short in ({"hours": 2}, {"source_mbps": 100})
        ]
