"""The solver `search`."""

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.search.parameters import SearchOptions, SearchParameters
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.islands import Islands


class Search(MulticastSolver):
    """Rounds a relaxation over all trees, with finishing times, and improves until the limit."""

    name = "search"
    takes_start = True
    Options = SearchOptions

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.search import stages

        super().prepare()
        stages.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers.search.stages import AnytimeSearch

        parameters = SearchParameters(**self.options.model_dump())
        search = Islands(work, lambda island: AnytimeSearch(island, paths, parameters))
        search.improve(Budget(work.run))
