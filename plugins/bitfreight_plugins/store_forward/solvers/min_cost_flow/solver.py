"""The solver `min-cost-flow`."""

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class MinCostFlow(StoreForwardSolver):
    """The exact minimum-cost flow on the time-expanded graph, for a single commodity."""

    name = "min-cost-flow"

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity

        single_commodity.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity

        if len(work.fee_nodes()):
            raise bf.Unsupported("a flow has no flat fees; use the solver scip or auto")
        try:
            single_commodity.solve_as_flow(work)
        except bf.Unsupported as reason:
            raise bf.Unsupported(f"{reason}; use the solver lp or auto") from None
