"""The exact integer program."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.base import ProvisioningSolver
from bitfreight_plugins.runtime.budget import Budget


class Scip(ProvisioningSolver):
    """The exact integer program in SCIP. An iteration is a node of its search tree."""

    name = "scip"

    class Options(bf.Options):
        warm_start: bool = True
        """Start from MPH's best plan."""

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers import program, stages  # noqa: F401

        stages.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers import program, stages
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        work = Workspace(instance, run)
        if self.options.warm_start:
            feasible = stages.find_first_plan(work)
        else:
            feasible = stages.settle_feasibility(work) is not None
        if feasible:
            program.solve_exactly(work, Budget(run))
