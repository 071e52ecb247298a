"""The default solver."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.search import Search
from bitfreight_plugins.runtime.budget import Budget

# In pairs of request and source. Up to this size, the exact program is worth a share of the time.
_SMALL_PROGRAM = 10_000
_PROMISING_GAP = 0.01


class Auto(Search):
    """The search and its bound; the exact program too if it is small."""

    name = "auto"

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers import program  # noqa: F401

        super().prepare()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers import improving, program
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        work = Workspace(instance, run)
        search = improving.Search(work)
        if work.has_plan and len(work.network.choice_request) <= _SMALL_PROGRAM:
            search.improve(Budget(run, share=0.02, most_seconds=0.1))
            program.solve_exactly(work, Budget(run, share=0.12))
            search.improve(Budget(run, share=0.5))
            if work.best - work.bound <= _PROMISING_GAP * work.best or run.time_left > 15:
                program.solve_exactly(work, Budget(run))
        search.improve(Budget(run))
