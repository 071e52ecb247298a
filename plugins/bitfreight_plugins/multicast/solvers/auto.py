"""The default solver."""

from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.search import Search
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget

# In variables. Up to this size, the exact program is worth a share of the time.
_SMALL_PROGRAM = 5_000


class Auto(Search):
    """The search and its bound over all trees; the exact program too if it is small."""

    name = "auto"

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers import program

        super().prepare()
        program.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers import arrivals, improving, program
        from bitfreight_plugins.runtime.compiled import is_interpreting

        if is_interpreting() and program.program_size(work) <= _SMALL_PROGRAM:
            # SCIP is then far quicker than our own loops.
            arrivals.first_come_first_served(work, paths)
            program.solve_exactly(work, Budget(work.run))
            return
        search = improving.Search(work, paths)
        if not work.is_settled and program.program_size(work) <= _SMALL_PROGRAM:
            search.improve(Budget(work.run, share=0.1, most_seconds=0.1))
            program.solve_exactly(work, Budget(work.run, share=0.7))
        search.improve(Budget(work.run))
