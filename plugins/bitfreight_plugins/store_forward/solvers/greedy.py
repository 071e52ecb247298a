"""The baseline: earliest deadline first, each by its cheapest flow on the capacity left."""

from contextlib import suppress

import numpy as np

from bitfreight_plugins.store_forward.kernel.flows import joined
from bitfreight_plugins.store_forward.solvers.base import StoreForwardSolver
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class Greedy(StoreForwardSolver):
    """One transfer at a time, earliest deadline first, on the capacity left."""

    name = "greedy"
    takes_start = False

    def prepare(self) -> None:
        from bitfreight_plugins.store_forward.kernel import min_cost_flow, residual  # noqa: F401

        min_cost_flow.warm_up()

    def plan(self, work: Workspace) -> None:
        if (stuck := earliest_deadline_first(work)) is not None:
            name = work.instance.transfers.name[stuck]
            work.run.note(f"No room was left for the transfer {name}. Try the solver auto.")


def earliest_deadline_first(work: Workspace) -> int | None:
    """Route the transfers in turn, and offer the plan. Flat fees play no part in the choice.

    Args:
        work: The run's graph and demands.

    Returns:
        The row of the transfer that found no room, or None if all did or the time ran out.
    """
    from bitfreight_plugins.algorithms.min_cost_flow.parametric import Stopped
    from bitfreight_plugins.store_forward.kernel.residual import ResidualCapacity

    demands = work.demands
    residual = ResidualCapacity(work.expansion)
    parts = []
    with suppress(Stopped):
        for row in np.argsort(demands.deadline, kind="stable")[:, None]:
            flows = residual.route(demands.only(row), lambda: work.run.should_stop)
            if flows is None:
                return int(demands.transfer[row[0]])
            residual.take(flows)
            parts.append(flows)
        work.offer(joined(parts))
    return None
