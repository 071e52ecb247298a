"""The default solver."""

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.islands import Islands

# In variables. Up to this size, the exact program is worth a share of the time.
_SMALL_PROGRAM = 5_000
# What the search gets to find SCIP a starting plan, and what SCIP gets, of the time then left.
_START_SHARE = 0.1
_START_SECONDS = 0.1
_EXACT_SHARE = 0.7


class Auto(MulticastSolver):
    """The search and its bound over all trees; the exact program too if it is small."""

    name = "auto"
    takes_start = True

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.pmd import exact_solve
        from bitfreight_plugins.multicast.solvers.search import stages

        super().prepare()
        stages.warm_up()
        exact_solve.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers.greedy.first_fit import first_come_first_served
        from bitfreight_plugins.multicast.solvers.pmd.exact_solve import solve_exactly
        from bitfreight_plugins.multicast.solvers.pmd.size import program_size
        from bitfreight_plugins.multicast.solvers.search.stages import AnytimeSearch
        from bitfreight_plugins.runtime.compiled import is_interpreting

        if is_interpreting() and program_size(work) <= _SMALL_PROGRAM:
            # SCIP is then far quicker than our own loops.
            first_come_first_served(work, paths)
            solve_exactly(work, Budget(work.run))
            return
        search = Islands(work, lambda island: AnytimeSearch(island, paths, SearchParameters()))
        if not work.is_settled and program_size(work) <= _SMALL_PROGRAM:
            search.improve(Budget(work.run, _START_SHARE, _START_SECONDS))
            solve_exactly(work, Budget(work.run, _EXACT_SHARE))
        search.improve(Budget(work.run))
