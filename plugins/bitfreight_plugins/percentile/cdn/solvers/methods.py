"""cdn's algorithms, as the four shared solvers call them."""

import time
from functools import cached_property

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.kernel import ejection_chains, repair
from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first
from bitfreight_plugins.percentile.cdn.kernel.network import build_network, fits, load_of, to_plan
from bitfreight_plugins.percentile.cdn.kernel.packing import pack
from bitfreight_plugins.percentile.cdn.solvers import bound, infeasibility, mip
from bitfreight_plugins.percentile.cdn.solvers.search import annealing, sweep
from bitfreight_plugins.percentile.cdn.solvers.search.fluid import continuation
from bitfreight_plugins.percentile.cdn.solvers.search.multilevel import Multilevel
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.solvers import base, smoothed_bill, staged_bound
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.mip import BilledProgram, solve_until_scaled
from bitfreight_plugins.runtime.budget import Budget

# Effort on a slot where greedy got stuck: passes of the repair, and then nodes of SCIP.
_QUICK_LOOK = (50, 200)
_LONG_LOOK = (2_000, -1)


class CdnMethods(base.Methods):
    def __init__(self, instance: CdnInstance, run: bf.Run, options: bf.Options) -> None:
        self.board = Board(instance, instance.servers, run)
        self._instance = instance
        self._network = build_network(instance)
        self._bound: staged_bound.StagedBound | None = None
        self._best = np.full(self._network.demand.shape, -1)  # partial until there is a plan
        self._parameters = SearchParameters(**options.model_dump())
        self._seconds_to_offer = 0.0
        self._is_warm = False

    @classmethod
    def warm_up(cls) -> None:
        servers = [{"name": "e"}]
        customers = [{"name": "c", "demand": 1}]
        network = build_network(CdnInstance(slots=1, servers=servers, customers=customers))
        price = np.ones(1)
        work = ejection_chains.new_slot(network, 0)
        assignment = cheapest_first(network, price)
        repair.repair(work, network, 0, assignment, 1)
        sweep.warm_up(work, network, assignment)
        annealing.warm_up(network, assignment)
        staged_bound.warm_up()
        continuation.warm_up(network, assignment)
        smoothed_bill.warm_up()

    def greedy(self) -> None:
        self._best = cheapest_first(self._network, self.board.price)
        if len(self._stuck_slots()):
            # Only to see if a slot is infeasible: what is repaired here is not greedy's plan.
            self._repair_slots(Budget(self.board.run, 0.5), *_QUICK_LOOK)
        else:
            self._offer(self._best)

    def start_from(self, plan: bf.Plan) -> None:
        network = self._network
        rows = plan["assignments"]
        self._best[rows["slot"], rows["customer"]] = rows["server"]
        self._best[network.demand == 0] = -1
        load = load_of(network, self._best)
        self.board.start_cost = self.board.cost_of(load)
        self._is_warm = True
        work = ejection_chains.new_slot(network, 0)
        for slot in np.flatnonzero((load > network.capacity).any(axis=1)).tolist():
            stops = self.board.run.should_stop
            if stops or not repair.repair(work, network, slot, self._best, _QUICK_LOOK[0]):
                self._best[slot] = -1  # it is left to `_complete`
        if not len(self._stuck_slots()):
            self._offer(self._best)

    def bound(self, budget: Budget) -> None:
        if self._bound is None:  # a later call may run beside the search
            self._complete(budget)
            self._bound = bound.new_bound(self._network, self.board)
        if not self.board.is_settled:
            self._bound.improve(budget)

    def search(self, budget: Budget) -> None:
        self._complete(budget)
        if self.board.has_plan and not self.board.is_settled:
            budget.keep_back(3 * self._seconds_to_offer)
            self._search.run(self._best, budget)

    @cached_property
    def _search(self) -> Multilevel:
        return Multilevel(self._network, self.board, self._parameters, self._offer, self._is_warm)

    def program_size(self) -> int:
        routes = np.diff(self._network.first_route)
        return int((self._network.demand > 0).sum(axis=0) @ routes) + self._network.capacity.size

    def exact(self, budget: Budget) -> None:
        def solve() -> BilledProgram:
            return mip.solve_exactly(self._network, self.board, budget, self._best, self._offer)

        self._complete(budget)
        if self.board.has_plan:
            budget.keep_back(3 * self._seconds_to_offer)
            solve_until_scaled(solve, self.board, budget)

    def _offer(self, assignment: Ints) -> None:
        began = time.monotonic()
        load = load_of(self._network, assignment)
        if not fits(self._network.capacity, load):
            return
        cost = self.board.cost_of(load)
        if self.board.offer_plan(cost, lambda: to_plan(assignment)):
            self._best = assignment
            self._seconds_to_offer = time.monotonic() - began

    def _stuck_slots(self) -> Ints:
        """Those with a customer left out, the worst first."""
        unserved = (self._network.demand * (self._best < 0)).sum(axis=1)
        return np.argsort(-unserved, kind="stable")[: np.count_nonzero(unserved)]

    def _complete(self, budget: Budget) -> None:
        """Offer a first plan where greedy had none, or prove that there is none."""
        if not self.board.has_plan:
            self._repair_slots(budget, *_LONG_LOOK)
            if not len(self._stuck_slots()):
                self._offer(self._best)

    def _repair_slots(self, budget: Budget, passes: int, nodes: int) -> None:
        """Slots are independent as far as capacities go, so each is settled on its own."""
        network = self._network
        work = ejection_chains.new_slot(network, budget.seed % 2**62)
        for slot in self._stuck_slots().tolist():
            if budget.should_stop:
                return
            if repair.repair(work, network, slot, self._best, passes):
                continue
            packing = pack(network, slot, budget, nodes)
            if packing.shortfall > 0:
                self.board.declare_infeasible(
                    infeasibility.explain(self._instance, network, packing)
                )
                return
            if not len(packing.left_out):
                self._best[slot] = packing.servers
