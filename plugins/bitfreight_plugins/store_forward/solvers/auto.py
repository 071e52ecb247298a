"""The default solver."""

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Auto(StoreForwardSolver):
    """The fastest exact method that the instance allows, with a plan early where that is slow."""

    name = "auto"

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers import fees, sequential, single  # noqa: F401

        single.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers import fees, sequential, single

        try:
            single.solve_as_flow(work, with_drafts=True)
        except bf.Unsupported:
            sequential.earliest_deadline_first(work)
        if not (work.is_settled or work.run.should_stop):
            fees.solve_with_fees(work)
