"""What the solvers of multicast have in common."""

from abc import abstractmethod

import bitfreight as bf
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.compiled_solver import CompiledSolver
from bitfreight_plugins.runtime.size import require_room


class MulticastSolver(CompiledSolver):
    """Heavy libraries are imported in `prepare` and `plan` only, so that listing stays quick."""

    problem = "multicast"

    def is_small(self, instance: MulticastInstance) -> bool:
        flows = len(instance.transfers) + len(instance.realtime)
        return flows * instance.slots * len(instance.links) <= 2_000

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers import realtime

        realtime.warm_up()

    @abstractmethod
    def plan(self, work: Workspace, paths: Trees) -> None:
        """The realtime flows fit on `paths`, and rejecting every transfer has been offered."""

    def solve(self, instance: MulticastInstance, run: bf.Run) -> None:
        from bitfreight_plugins.multicast.solvers import realtime

        transfers, flows = instance.transfers, instance.realtime
        require_room(instance.slots * len(instance.links.directions.link), "slots times links")
        spans = (transfers.hard_deadline - transfers.release).sum()
        spans += (flows.stops(instance.slots) - flows.start).sum()
        require_room(
            int(spans) * len(instance.nodes), "the slots of transfers and flows times nodes"
        )
        work = Workspace(instance, run)
        if (paths := realtime.first_paths(work)) is not None:
            work.offer(work.sends, paths)
            self.plan(work, paths)
