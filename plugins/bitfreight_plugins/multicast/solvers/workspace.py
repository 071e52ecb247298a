"""What the methods share during one run: the network and the best solution so far."""

from typing import Self

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import build_network
from bitfreight_plugins.multicast.kernel.schedule import Sends, joined, last_slots, to_plan
from bitfreight_plugins.runtime.islands import IslandBoard


class Workspace(IslandBoard):
    sign = -1

    def __init__(self, instance: MulticastInstance, run: bf.Run) -> None:
        super().__init__(run)
        self.instance = instance
        self.network = build_network(instance)
        self.sends = joined(self.network.graph.nodes)
        self.paths: Trees | None = None

    def profit_of(self, sends: Sends) -> float:
        last = last_slots(self.network, sends)
        admitted = np.flatnonzero(last >= 0)
        return float(self.instance.profit_at(admitted, last[admitted]).sum())

    def offer(self, sends: Sends, paths: Trees) -> None:
        """Pass on a feasible solution if it is the best so far."""
        if self.offer_plan(
            self.profit_of(sends), lambda: to_plan(self.instance, self.network, sends, paths)
        ):
            self.sends = sends
            self.paths = paths

    def offer_solution_of(self, other: Self) -> None:
        assert other.paths is not None
        self.offer(other.sends, other.paths)
