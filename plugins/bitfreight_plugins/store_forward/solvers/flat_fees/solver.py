"""The solver `scip`."""

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.flat_fees.parameters import FlatFeeParameters
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_MOST_VARIABLES = 500_000  # SCIP takes a few kilobytes for each


class Scip(StoreForwardSolver):
    """Exact with flat fees too: SCIP, from lp's plan. An iteration is a node of its search tree."""

    name = "scip"
    parameters = FlatFeeParameters(nodes_before_scip=0, scip_variables=_MOST_VARIABLES)

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers.column_generation import multicommodity
        from bitfreight_plugins.store_forward.solvers.flat_fees import stages  # noqa: F401

        multicommodity.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers.flat_fees import integer_program, stages

        if integer_program.has_more_variables_than(_MOST_VARIABLES, work):
            raise bf.Unsupported(
                f"over {_MOST_VARIABLES:,} pairs of transfer and arc of the "
                "time-expanded graph are too many for SCIP; use the solver auto"
            )
        stages.solve_with_fees(work, self.parameters)
