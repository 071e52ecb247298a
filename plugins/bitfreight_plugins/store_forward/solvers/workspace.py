"""What the methods share during one run: the graph, the demands and the best solution so far."""

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Ints
from bitfreight_plugins.runtime.scoreboard import Scoreboard
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.demands import demands_of
from bitfreight_plugins.store_forward.kernel.flows import Flows, to_plan
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind, expand


class Workspace(Scoreboard):
    """Without `storage` the problem is a narrower one, so its claims become mere notes."""

    def __init__(self, instance: StoreForwardInstance, run: bf.Run, storage: bool = True) -> None:
        super().__init__(run)
        self.instance = instance
        self.demands = demands_of(instance)
        self.expansion = expand(instance)
        self.flows: Flows | None = None
        self.start: Flows | None = None  # of the plan that the run started from
        self.bound = 0.0  # no price is negative
        self._explanation = ""
        has_storage = np.zeros(len(instance.nodes), bool)
        has_storage[self.expansion.owner[self.expansion.kind == Kind.STORAGE]] = True
        self._is_narrowed = not storage and has_storage.any()
        if self._is_narrowed:
            self.expansion = self.expansion.storing_only_at(np.zeros_like(has_storage))
        self.fees = instance.nodes.storage_flat_fee * (has_storage & storage)

    def fee_nodes(self) -> Ints:
        """The nodes whose flat fee a plan might have to pay.

        Data is never stored at its destination, at a free source, or in its last slot.
        """
        expansion = self.expansion
        demands = self.demands
        nodes = []
        for arc in np.flatnonzero(
            (expansion.kind == Kind.STORAGE) & (self.fees[expansion.sender] > 0)
        ):
            node = expansion.owner[arc]
            slots_with_room = np.r_[0, np.cumsum(expansion.capacity[:, arc] > 0)]
            has_room = slots_with_room[demands.deadline - 1] > slots_with_room[demands.release]
            is_exempt = (demands.destination == node) | (
                demands.waits_free & (demands.source == node)
            )
            if np.any(has_room & ~is_exempt):
                nodes.append(node)
        return np.array(nodes, np.int64)

    def stores_used(self, flows: Flows) -> Bools:
        """Whether each node ever stores anything."""
        expansion = self.expansion
        arcs = flows.arc % max(1, expansion.arcs)
        nodes = expansion.owner[arcs[expansion.kind[arcs] == Kind.STORAGE]]
        return np.bincount(nodes, minlength=len(self.fees)) > 0

    def cost_of(self, flows: Flows) -> float:
        linear = self.expansion.price.ravel()[flows.arc] @ flows.volume
        return float(linear + self.fees @ self.stores_used(flows))

    def offer(self, flows: Flows) -> None:
        """Pass on a solution that delivers everything, if it is the best so far."""
        if self.offer_plan(
            self.cost_of(flows), lambda: to_plan(self.instance, self.expansion, flows)
        ):
            self.flows = flows

    def offer_bound(self, bound: float) -> None:
        if self._is_narrowed:
            self.bound = max(self.bound, bound)
        else:
            super().offer_bound(bound)

    def declare_infeasible(self, explanation: str) -> None:
        if self._is_narrowed:
            self.is_infeasible = True
            self._explanation = explanation
        else:
            super().declare_infeasible(explanation)

    def finish(self) -> None:
        """Say what was found that could not be claimed."""
        if self.best == 0:
            self.run.offer_bound(0.0)
        elif self._is_narrowed and self.is_infeasible:
            self.run.note(f"There is no plan without storage. {self._explanation}")
        elif self._is_narrowed and self.is_settled:
            self.run.note("No plan without storage is cheaper. With storage, one may be.")
