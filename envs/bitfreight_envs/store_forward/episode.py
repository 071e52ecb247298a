"""The state of an episode: each waiting transfer's cheapest flow on the capacity left."""

from bitfreight_envs.store_forward.case import Case
from bitfreight_envs.store_forward.ledger import Ledger
from bitfreight_envs.store_forward.routing import find_route, still_fits
from bitfreight_plugins.store_forward.kernel.flows import Flows


class Episode:
    def __init__(self, case: Case) -> None:
        self._ledger = Ledger(case)
        self.case = case
        self.residual = self._ledger.residual
        self.waiting = {row: route for row, route in enumerate(case.solo) if route}
        self.stuck = [row for row, route in enumerate(case.solo) if not route]
        self.routed: dict[int, Flows] = {}
        self.cost = 0.0

    def take(self, row: int) -> None:
        """Route a waiting transfer, and find new flows for those that it displaces."""
        self.routed[row] = self._ledger.book(row, self.waiting.pop(row))
        self.cost = self._ledger.cost()
        for other, planned in list(self.waiting.items()):
            if still_fits(self.residual, planned):
                continue
            if found := find_route(self.residual, self.case.layer, self.case.each_demand[other]):
                self.waiting[other] = found
            else:
                del self.waiting[other]
                self.stuck.append(other)

    def new_fees(self, row: int) -> float:
        """What routing a waiting transfer now would add."""
        return self._ledger.new_fees(row, self.waiting[row])
