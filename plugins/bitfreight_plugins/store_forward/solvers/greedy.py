"""The baseline."""

from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Greedy(StoreForwardSolver):
    """One transfer at a time, earliest deadline first, on the capacity left."""

    name = "greedy"

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.solvers import sequential, single  # noqa: F401

        single.warm_up()

    def plan(self, work: Workspace) -> None:
        from bitfreight_plugins.store_forward.solvers import sequential

        if (stuck := sequential.earliest_deadline_first(work)) is not None:
            name = work.instance.transfers.name[stuck]
            work.run.note(f"No room was left for the transfer {name}. Try the solver auto.")
