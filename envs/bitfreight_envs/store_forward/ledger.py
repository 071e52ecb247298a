"""The capacity left in an episode, and the bill so far."""

import copy

import numpy as np

from bitfreight import Bools
from bitfreight_envs.store_forward.case import Case
from bitfreight_envs.store_forward.routing import Route
from bitfreight_plugins.store_forward.kernel.flows import Flows
from bitfreight_plugins.store_forward.kernel.residual import ResidualCapacity
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind

# The checker takes this little for rounding, and charges no fee for it.
_RELATIVE_NOISE = 1e-6
_ABSOLUTE_NOISE = 1e-9


class Ledger:
    """What the flows so far have taken, and what they cost."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.residual = ResidualCapacity(case.expansion)
        self._used = np.zeros(case.expansion.capacity.shape)
        self._is_storing = np.zeros(len(case.fees), bool)
        self._has_fees = bool(case.fees.any())

    def copy(self) -> "Ledger":
        other = copy.copy(self)
        other.residual = ResidualCapacity(self.residual.expansion)
        other._used = self._used.copy()
        other._is_storing = self._is_storing.copy()
        return other

    def book(self, row: int, route: Route) -> Flows:
        flows = route.flows(self.case.demands.transfer[row])
        self.residual.take(flows)
        self._used.ravel()[route.arc] += route.volume
        if self._has_fees:
            self._is_storing |= self._stores_of(row, route)
        return flows

    def cost(self) -> float:
        return self._volume_cost() + float(self.case.fees @ self._is_storing)

    def new_fees(self, row: int, route: Route) -> float:
        """What booking it would add."""
        if not self._has_fees:
            return 0.0
        return float(self.case.fees @ (self._stores_of(row, route) & ~self._is_storing))

    def _stores_of(self, row: int, route: Route) -> Bools:
        expansion = self.case.expansion
        slot, arc = np.divmod(route.arc, expansion.arcs)
        handled = np.zeros((expansion.slots, expansion.width))
        np.add.at(handled, (slot, expansion.tail[arc]), route.volume)
        most = np.minimum(np.maximum.accumulate(handled), self.case.each_demand[row].size)
        is_real = route.volume > _RELATIVE_NOISE * most[slot, expansion.tail[arc]] + _ABSOLUTE_NOISE
        nodes = expansion.owner[arc[is_real & (expansion.kind[arc] == Kind.STORAGE)]]
        return np.bincount(nodes, minlength=len(self.case.fees)) > 0

    def _volume_cost(self) -> float:
        expansion = self.case.expansion
        used = self._used
        cost = float(expansion.price.ravel() @ used.ravel())
        if not expansion.has_shared_pools:
            return cost
        # Sharing out a half-duplex link may leave some allowance unused. The bill uses it first.
        pooled = np.zeros_like(used)
        np.add.at(pooled.T, expansion.pool, used.T)
        paid = np.unique(expansion.pool[expansion.kind == Kind.PAID])
        billed = self.case.billed_arc[paid]
        unused = np.minimum(self.residual.expansion.capacity[:, paid], pooled[:, billed])
        return cost - float(
            np.sum(unused * (expansion.price[:, billed] - expansion.price[:, paid]))
        )
