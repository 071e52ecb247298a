"""The state of an episode: the capacity left, and each waiting transfer's cheapest flow on it."""

import numpy as np

from bitfreight import Bools
from bitfreight_envs.store_forward.case import Case
from bitfreight_envs.store_forward.routing import Route, find_route, still_fits
from bitfreight_plugins.store_forward.expansion import Kind
from bitfreight_plugins.store_forward.solvers.flows import Flows
from bitfreight_plugins.store_forward.solvers.sequential import Leftover

# The checker takes this little for rounding, and charges no fee for it.
_RELATIVE_NOISE, _ABSOLUTE_NOISE = 1e-6, 1e-9


class Episode:
    def __init__(self, case: Case) -> None:
        self.case, self.leftover = case, Leftover(case.expansion)
        self.waiting = {row: route for row, route in enumerate(case.solo) if route}
        self.stuck = [row for row, route in enumerate(case.solo) if not route]
        self.routed: dict[int, Flows] = {}
        self.cost = 0.0
        self._used = np.zeros(case.expansion.capacity.shape)
        self._is_storing = np.zeros(len(case.fees), bool)

    def take(self, row: int) -> None:
        """Route a waiting transfer, and find new flows for those that it displaces."""
        case, route = self.case, self.waiting.pop(row)
        self.routed[row] = route.flows(case.demands.transfer[row])
        self.leftover.take(self.routed[row])
        self._used.ravel()[route.arc] += route.volume
        if case.fees.any():
            self._is_storing |= self._stores_of(row, route)
        self.cost = self._volume_cost() + float(case.fees @ self._is_storing)
        for other, planned in list(self.waiting.items()):
            if still_fits(self.leftover, planned):
                continue
            if found := find_route(self.leftover, case.layer, case.trips[other]):
                self.waiting[other] = found
            else:
                del self.waiting[other]
                self.stuck.append(other)

    def new_fees(self, row: int) -> float:
        """What routing a waiting transfer now would add."""
        if not self.case.fees.any():
            return 0.0
        return float(self.case.fees @ (self._stores_of(row, self.waiting[row]) & ~self._is_storing))

    def _stores_of(self, row: int, route: Route) -> Bools:
        expansion = self.case.expansion
        slot, arc = np.divmod(route.arc, expansion.arcs)
        handled = np.zeros((expansion.slots, expansion.width))
        np.add.at(handled, (slot, expansion.tail[arc]), route.volume)
        most = np.minimum(np.maximum.accumulate(handled), self.case.trips[row].size)
        is_real = route.volume > _RELATIVE_NOISE * most[slot, expansion.tail[arc]] + _ABSOLUTE_NOISE
        nodes = expansion.owner[arc[is_real & (expansion.kind[arc] == Kind.STORAGE)]]
        return np.bincount(nodes, minlength=len(self.case.fees)) > 0

    def _volume_cost(self) -> float:
        expansion, used = self.case.expansion, self._used
        cost = float(expansion.price.ravel() @ used.ravel())
        if not expansion.has_shared_pools:
            return cost
        # Sharing out a half-duplex link may leave some allowance unused. The bill uses it first.
        pooled = np.zeros_like(used)
        np.add.at(pooled.T, expansion.pool, used.T)
        paid = np.unique(expansion.pool[expansion.kind == Kind.PAID])
        billed = self.case.billed_arc[paid]
        unused = np.minimum(self.leftover.expansion.capacity[:, paid], pooled[:, billed])
        return cost - float(
            np.sum(unused * (expansion.price[:, billed] - expansion.price[:, paid]))
        )
