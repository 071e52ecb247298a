"""What the controllers of multicast have in common."""

import math
import time
from abc import abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms.steiner.graph import build_graph
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.schedule import Sends
from bitfreight_plugins.multicast.online.view import Network, Seen

if TYPE_CHECKING:
    from bitfreight_plugins.multicast.controllers.step import Step

# The rest of a step's limit is for handing in the schedule that is in hand.
_SHARE_OF_STEP = 0.6


class Deadline:
    """When planning must end. Under a limit on iterations, the clock has no say."""

    def __init__(self, run: bf.ControllerRun) -> None:
        seconds = math.inf if run.iterations else _SHARE_OF_STEP * run.step_limit
        self._end = time.monotonic() + seconds

    @property
    def time_left(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def should_stop(self) -> bool:
        return self.time_left == 0


class MulticastController(bf.Controller):
    problem = "multicast"

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.controllers import step  # noqa: F401

    def start(
        self, network: Network, history: Sequence[MulticastInstance], run: bf.ControllerRun
    ) -> None:
        self.network = network
        self.run = run
        arcs = map(np.array, (network.tail, network.head, network.pool))
        self.graph = build_graph(len(network.nodes), *arcs)

    @abstractmethod
    def schedule(self, step: "Step", deadline: Deadline) -> Sends:
        """All that the admitted transfers have left, and the whole of each new one to admit."""

    def decide(self, seen: Seen) -> dict[str, Any]:
        from bitfreight_plugins.multicast.controllers.step import Step

        if not len(seen.size):
            return {}
        deadline = Deadline(self.run)
        step = Step(self.graph, self.network, seen)
        return step.decision(self.schedule(step, deadline))
