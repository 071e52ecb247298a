"""The exact integer program."""

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Scip(StoreForwardSolver):
    """Exact with flat fees too: SCIP, from lp's plan. An iteration is a node of its search tree."""

    name = "scip"

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers import fees, multicommodity  # noqa: F401

        multicommodity.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers import fee_program, fees

        if fee_program.has_more_variables_than(fee_program.MOST_VARIABLES, work):
            raise bf.Unsupported(
                f"over {fee_program.MOST_VARIABLES:,} pairs of transfer and arc of the "
                "time-expanded graph are too many for SCIP; use the solver auto"
            )
        fees.solve_with_fees(work, always_scip=True)
