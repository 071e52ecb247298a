"""The default solver."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance


class Auto(bf.Solver):
    """MPH's best plan and a quick bound at once, then the exact program to improve both."""

    name = "auto"
    problem = "provisioning"

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers import program, stages  # noqa: F401

        stages.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers import program, stages
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        work = Workspace(instance, run)
        if not stages.find_first_plan(work):
            return
        stages.offer_quick_bound(work)
        if not work.is_settled:
            try:
                program.solve_exactly(work)
            except bf.Unsupported as reason:
                run.note(f"The exact program was left out: {reason}")
