"""Our own anytime method."""

from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget


class Search(MulticastSolver):
    """Rounds a relaxation over all trees, with finishing times, and improves until the limit."""

    name = "search"

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers import improving

        super().prepare()
        improving.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers import improving

        improving.Search(work, paths).improve(Budget(work.run))
