"""What the solvers of store-forward have in common."""

from abc import abstractmethod

import bitfreight as bf
from bitfreight_plugins.runtime.compiled_solver import CompiledSolver
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.flows import joined
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import require_room_to_expand
from bitfreight_plugins.store_forward.solvers.warm_start import take_start
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


class StoreForwardSolver(CompiledSolver):
    problem = "store-forward"
    takes_start = True

    class Options(bf.Options):
        storage: bool = True
        """Let nodes store data. Without it, the plan is cut-through."""

    def is_small(self, instance: StoreForwardInstance) -> bool:
        return len(instance.transfers) * instance.slots * len(instance.links) <= 5_000

    @abstractmethod
    def plan(self, work: Workspace) -> None:
        """There is at least one demand. Import Numba and the like here and in `prepare` only."""

    def solve(self, instance: StoreForwardInstance, run: bf.Run) -> None:
        require_room_to_expand(instance)
        work = Workspace(instance, run, self.options.storage)
        if not len(work.demands.size):
            work.offer(joined([]))
        elif self.takes_start and run.start is not None:
            take_start(work, run.start, self.options.storage)
        if not work.is_settled:
            self.plan(work)
        work.finish()
