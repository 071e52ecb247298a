"""The solver `scip`."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.kernel.mph_orders import PAPER_ORDERS
from bitfreight_plugins.provisioning.solvers.base import ProvisioningSolver
from bitfreight_plugins.runtime.budget import Budget


class Scip(ProvisioningSolver):
    """The exact integer program in SCIP. An iteration is a node of its search tree."""

    name = "scip"

    class Options(bf.Options):
        warm_start: bool = True
        """Start from MPH's best plan, if that is better than the run's start."""

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers.exact_program import program  # noqa: F401
        from bitfreight_plugins.provisioning.solvers.mph import heuristic

        heuristic.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers.exact_program.program import solve_exactly
        from bitfreight_plugins.provisioning.solvers.mph.heuristic import run_mph
        from bitfreight_plugins.provisioning.solvers.warm_start import offer_start
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        work = Workspace(instance, run)
        offer_start(work)
        if self.options.warm_start:
            run_mph(work, PAPER_ORDERS)
        if not work.has_plan:
            if (rates := work.settle_feasibility()) is None:
                return
            if self.options.warm_start:
                work.offer(rates)
        solve_exactly(work, Budget(run))
