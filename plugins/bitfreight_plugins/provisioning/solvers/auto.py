"""The default solver: the search and the exact program in turn, each from the other's best plan."""

import bitfreight as bf
from bitfreight_plugins.provisioning.instance import ProvisioningInstance
from bitfreight_plugins.provisioning.solvers.base import ProvisioningSolver
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.islands import Islands

# Up to this many pairs of request and source, the exact program is worth a share of the time.
_SMALL_PROGRAM = 10_000
# It gets a second turn if its gap is this small, or if the search has stalled with this many
# seconds left.
_PROMISING_GAP = 0.01
_AMPLE_SECONDS = 15


class Auto(ProvisioningSolver):
    """The search and its bound; the exact program too if it is small."""

    name = "auto"

    def prepare(self) -> None:
        from bitfreight_plugins.provisioning.solvers.exact_program import program  # noqa: F401
        from bitfreight_plugins.provisioning.solvers.search import schedule

        schedule.warm_up()

    def solve(self, instance: ProvisioningInstance, run: bf.Run) -> None:
        from bitfreight_plugins.provisioning.solvers.exact_program.program import solve_exactly
        from bitfreight_plugins.provisioning.solvers.search.schedule import Schedule
        from bitfreight_plugins.provisioning.solvers.workspace import Workspace

        work = Workspace(instance, run)
        search = Islands(work, lambda island: Schedule(island, SearchParameters()))
        if work.has_plan and len(work.network.choice_request) <= _SMALL_PROGRAM:
            # Each share is of the time that is left by then.
            search.improve(Budget(run, share=0.02, most_seconds=0.1))
            solve_exactly(work, Budget(run, share=0.12))
            # The search may find a better bound, but the exact program gains nothing by that.
            program_bound = work.bound
            search.improve(Budget(run, share=0.05))
            early_best = work.best
            search.improve(Budget(run, share=0.5))
            has_stalled = work.best == early_best
            is_promising = work.best - program_bound <= _PROMISING_GAP * work.best
            if is_promising or (has_stalled and run.time_left > _AMPLE_SECONDS):
                solve_exactly(work, Budget(run))
        search.improve(Budget(run))
