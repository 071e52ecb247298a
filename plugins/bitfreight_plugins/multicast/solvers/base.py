"""What the solvers of multicast have in common."""

from abc import abstractmethod

import bitfreight as bf
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import require_memory
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.compiled_solver import CompiledSolver


class MulticastSolver(CompiledSolver):
    """Heavy libraries are imported in `prepare` and `plan` only, so that listing stays quick."""

    problem = "multicast"
    takes_start = False  # a construction builds its own plan

    def is_small(self, instance: MulticastInstance) -> bool:
        flows = len(instance.transfers) + len(instance.realtime)
        return flows * instance.slots * len(instance.links) <= 2_000

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.realtime import feasibility

        feasibility.warm_up()
        if self.takes_start:
            from bitfreight_plugins.multicast.solvers import warm_start  # noqa: F401

    @abstractmethod
    def plan(self, work: Workspace, paths: Trees) -> None:
        """The realtime flows fit on `paths`, and `work` has a plan on them."""

    def solve(self, instance: MulticastInstance, run: bf.Run) -> None:
        from bitfreight_plugins.multicast.solvers.realtime import feasibility

        require_memory(instance)
        work = Workspace(instance, run)
        if self.takes_start and run.start is not None:
            from bitfreight_plugins.multicast.solvers.warm_start import offer_start

            paths = offer_start(work, run.start)
        elif (paths := feasibility.initial_paths(work)) is not None:
            work.offer(work.sends, paths)
        if paths is not None:
            self.plan(work, paths)
