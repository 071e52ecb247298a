"""The solver `greedy`."""

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.workspace import Workspace


class Greedy(MulticastSolver):
    """First come, first served, each as early as possible."""

    name = "greedy"

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.greedy import first_fit

        super().prepare()
        first_fit.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers.greedy import first_fit

        first_fit.first_come_first_served(work, paths)
