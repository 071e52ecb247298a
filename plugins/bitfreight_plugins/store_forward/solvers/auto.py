"""The default solver: a minimum-cost flow if that is enough, then column generation, then fees."""

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.flat_fees.parameters import FlatFeeParameters
from bitfreight_plugins.store_forward.solvers.greedy import earliest_deadline_first
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class AutoParameters(FlatFeeParameters):
    """The tuning values of every method that `auto` runs."""

    early_plan: bool = True
    """Offer a quick plan first: greedy's, or a rough flow over a long horizon."""


class Auto(StoreForwardSolver):
    """The fastest exact method that the instance allows, with a plan early where that is slow."""

    name = "auto"
    parameters = AutoParameters()

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.kernel import residual  # noqa: F401
        from bitfreight_plugins.store_forward.solvers.flat_fees import stages  # noqa: F401
        from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity

        single_commodity.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers.flat_fees import stages
        from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity

        parameters = self.parameters
        try:
            single_commodity.solve_as_flow(work, with_early_flows=parameters.early_plan)
        except bf.Unsupported:
            if parameters.early_plan:
                earliest_deadline_first(work)
        if not (work.is_settled or work.run.should_stop):
            stages.solve_with_fees(work, parameters)
