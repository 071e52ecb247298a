"""The baseline."""

from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.workspace import Workspace


class Greedy(MulticastSolver):
    """First come, first served, each as early as possible."""

    name = "greedy"

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers import arrivals

        super().prepare()
        arrivals.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers import arrivals

        arrivals.first_come_first_served(work, paths)
