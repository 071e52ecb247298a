"""Greedy, bound, search and the exact program, for any of the tree problems."""

import time
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms import max_flow, scip
from bitfreight_plugins.percentile.solvers import base, smoothed_bill
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.mip import BilledProgram, solve_until_scaled
from bitfreight_plugins.percentile.solvers.staged_bound import Stages
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.servers import ServerInstance
from bitfreight_plugins.percentile.trees.solvers import mip
from bitfreight_plugins.percentile.trees.solvers.bound import groups, stages
from bitfreight_plugins.percentile.trees.solvers.fluid.dealing import deal_feeds
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import ForcedTraffic, forced_traffic
from bitfreight_plugins.percentile.trees.solvers.incumbent import Incumbent
from bitfreight_plugins.percentile.trees.solvers.infeasibility import InfeasibilityProofs
from bitfreight_plugins.percentile.trees.solvers.network import (
    Network,
    build_network,
    least_network,
    overloaded_slots,
    sides_of,
)
from bitfreight_plugins.percentile.trees.solvers.routing.meters import Tuning
from bitfreight_plugins.percentile.trees.solvers.routing.router import Router
from bitfreight_plugins.percentile.trees.solvers.search.fluid_smoothing import FluidSmoothing
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.trees.solvers.search.rounds import Rounds
from bitfreight_plugins.percentile.trees.solvers.start import read_plan
from bitfreight_plugins.percentile.trees.solvers.steiner import annealing, lagrangian_bound
from bitfreight_plugins.percentile.trees.solvers.steiner.busiest_slot import BusiestSlot
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.compiled import is_interpreting
from bitfreight_plugins.runtime.threads import using_threads
from bitfreight_plugins.runtime.wording import list_rows

_REPAIR_SWEEPS = 20
_SLOW_HANDOVER = 0.3  # seconds
_LARGEST_SLOT_PROGRAM = 200_000  # variables
_BOUND_DELIVERIES_A_SECOND = 1e6  # about the speed at which the bound is set up


def _tuning(parameters: SearchParameters, network: Network) -> Tuning:
    tuning = Tuning._make(float(getattr(parameters, name)) for name in Tuning._fields)
    if parameters.is_small(len(network.receiver), len(network.capacity)):
        return tuning._replace(headroom=0.0)  # one excess can be most of a capacity there
    return tuning


class TreeMethods(base.Methods):
    def __init__(self, instance: TreeInstance, run: bf.Run, options: bf.Options) -> None:
        self.board = Board(instance, instance.relays, run)
        self._network, parties = self.describe(instance)
        self._parameters = SearchParameters(**options.model_dump())
        tuning = _tuning(self._parameters, self._network)
        self._router = Router(self._network, self.board.price, tuning, run.rng, run.threads)
        self._incumbent = Incumbent(instance.schedule, self._network, self.board)
        self._proofs = InfeasibilityProofs(instance, self._network, parties)
        self._schedule = instance.schedule
        self._is_routed = self._is_warm = False
        self._bound: Stages | None = None
        self._was_asked_for_bound = False
        self._steiner_seconds = 0.0

    @staticmethod
    @abstractmethod
    def describe(instance: Any) -> tuple[Network, tuple[str, ...]]:
        """The instance's network, and the names of its parties."""

    @classmethod
    def warm_up(cls) -> None:
        network = least_network()
        parameters = SearchParameters()
        rng = np.random.default_rng(0)
        router = Router(network, np.ones(1), _tuning(parameters, network), rng)
        router.route(np.arange(1))
        router.sweep(np.arange(1))
        fluid = FluidSmoothing(router, np.zeros(1), 0, parameters, rng)
        fluid.sweep(0, 0, parameters.fluid_widths)
        deal_feeds(network, fluid.pools)
        annealing.warm_up()
        lagrangian_bound.warm_up()
        smoothed_bill.warm_up()
        stages.warm_up()
        max_flow.warm_up()

    @cached_property
    def _forced(self) -> ForcedTraffic:
        return forced_traffic(self._network)

    @cached_property
    def _lowest(self) -> bf.Floats:
        if self._network.has_users and (np.diff(self._network.first_option) > 1).all():
            return self.board.commit  # no traffic is forced on one server, so spare the work
        return groups.lowest_levels(self._network, self._forced, self.board)

    @cached_property
    def _busiest(self) -> BusiestSlot:
        return BusiestSlot(self._schedule, self._router, self._incumbent)

    @cached_property
    def _rounds(self) -> Rounds:
        return Rounds(
            self._router, self.board, self._incumbent, self._lowest, self._parameters, self._is_warm
        )

    def greedy(self) -> None:
        """Build each tree once by the shortest path heuristic, at the plain prices."""
        router = self._router
        with using_threads(router.parts):
            for batch in router.batches(np.arange(self.board.slots)):
                if self.board.run.should_stop:
                    return
                if (tree := router.route(batch)) >= 0:
                    self.board.declare_infeasible(self._proofs.out_of_reach(tree))
                    return
        self._begin()

    def start_from(self, plan: bf.Plan) -> None:
        router = self._router
        board = self.board
        began = time.monotonic()
        was_pruned = read_plan(plan, self._schedule, self._network, router.routes)
        with using_threads(router.parts):
            router.measure()
        # The start need not be offered, so the time to read it stands in for that of an offer.
        self._incumbent.handover_seconds = time.monotonic() - began
        sides = sides_of(self._network, router.routes.load)
        if not was_pruned:
            board.start_cost = board.cost_of(*sides)
        router.hold_to(board.levels_of(*sides))
        self._is_warm = True
        self._begin()

    def _begin(self) -> None:
        """Repair the router's first routes, and offer them."""
        router = self._router
        self._is_routed = True
        with suppress(scip.OutOfTime):
            if explanation := self._repair_overloads():
                self.board.declare_infeasible(explanation)
        carried = np.sum(sides_of(self._network, router.routes.load), axis=(0, 1))
        router.scale_prices(self.board.mean_price_of(carried))
        self._incumbent.keep(router.routes)
        self._incumbent.offer()

    def _repair_overloads(self) -> str | None:
        """Route overloaded slots again until they fit, or prove that one of them cannot."""
        router = self._router
        network = self._network
        budget = Budget(self.board.run, 0.5)
        if not len(slots := overloaded_slots(network, router.routes)):
            return None
        for slot in slots.tolist():
            if budget.should_stop:
                return None
            if explanation := self._proofs.by_minimum_cut(self._forced, slot):
                return explanation
        for _ in range(_REPAIR_SWEEPS):
            for batch in router.batches(overloaded_slots(network, router.routes)):
                if budget.should_stop:
                    return None
                router.sweep(batch)
        for slot in overloaded_slots(network, router.routes).tolist():
            if mip.program_size(network, slot, slot + 1) <= _LARGEST_SLOT_PROGRAM and (
                explanation := self._proofs.by_mip(router.routes, slot, budget)
            ):
                return explanation
        return None

    def _puts_off_bound(self, budget: Budget) -> bool:
        """A first bound that would overrun its time leaves that time to the first plans."""
        is_first = not self._was_asked_for_bound
        self._was_asked_for_bound = True
        is_slow = len(self._network.receiver) > _BOUND_DELIVERIES_A_SECOND * budget.time_left
        return is_first and is_slow and self.board.free_slots > 0 and not budget.iterations

    def bound(self, budget: Budget) -> None:
        if not (self._is_routed and len(self._network.receiver)) or self._puts_off_bound(budget):
            return
        is_first = self._bound is None
        # The Steiner bound starts anew, so without far more time it would only repeat itself.
        has_more_time = not budget.iterations and budget.time_left > 2 * self._steiner_seconds
        if self.board.free_slots == 0 and (is_first or has_more_time) and not is_interpreting():
            self._steiner_seconds = budget.time_left
            self._bound_by_steiner_trees(budget, keeps_trees=is_first)
        if self._bound is None:
            self._bound = stages.new_bound(self._network, self._forced, self.board)
        if not self.board.is_settled:
            self._bound.improve(budget)

    def _bound_by_steiner_trees(self, budget: Budget, keeps_trees: bool) -> None:
        seconds = budget.time_left  # before setting up, which can take all of it
        busiest = self._busiest
        forced = self._forced.alone[busiest.slot, : self._network.relays]
        share = 0.8 if busiest.is_typical else 0.25
        part = Budget(self.board.run, most_seconds=share * seconds)
        lagrangian_bound.offer_bounds(busiest, self._lowest, forced, self.board, part, keeps_trees)
        if keeps_trees:
            self._incumbent.offer()

    def search(self, budget: Budget) -> None:
        if not self._is_routed:
            return
        parameters = self._parameters
        stage = self._smooth
        if parameters.annealing and self._busiest.is_worth_annealing(
            parameters.least_annealed_arcs
        ):
            self._improves(self._anneal, budget, parameters.annealing_share)
            # Among several slots, only the smoothing can plan the free ones, and it needs time.
            is_alone = self.board.slots == 1
            if is_alone and not self._improves(self._smooth, budget, parameters.trial_share):
                stage = self._anneal
        self._improves(stage, budget, 1)

    def _improves(self, stage: Callable[[Budget], None], budget: Budget, share: float) -> bool:
        """Give a stage a share of what is left, and say whether it found a better plan."""
        before = self.board.best
        part = Budget(self.board.run, most_seconds=share * budget.time_left)
        part.keep_back(self._incumbent.handover_seconds)
        if not (self.board.is_settled or part.should_stop):
            stage(part)
        if stage == self._smooth and self._is_too_early_to_offer():
            return False
        self._incumbent.offer()
        return self.board.best < before

    def _is_too_early_to_offer(self) -> bool:
        """In a pause of the first round, a large plan is not yet worth what it takes to check."""
        handover = self._incumbent.handover_seconds
        is_large = handover > _SLOW_HANDOVER and not self.board.run.iterations
        return is_large and self.board.run.time_left > 5 * handover and self._rounds.is_in_first

    def _anneal(self, budget: Budget) -> None:
        annealing.anneal(self._busiest, self._lowest, self._parameters, self.board, budget)

    def _smooth(self, budget: Budget) -> None:
        self._rounds.run(budget)

    def program_size(self) -> int:
        return mip.program_size(self._network, 0, self.board.slots)

    def exact(self, budget: Budget) -> None:
        if not len(self._network.receiver):
            self.board.offer_bound(self.board.cost_of_commits)
        elif self._is_routed:
            solve_until_scaled(lambda: self._solve_program(budget), self.board, budget)

    def _solve_program(self, budget: Budget) -> BilledProgram:
        network = self._network
        incumbent = self._incumbent
        start = self._incumbent.best
        billed = BilledProgram(self.board, budget, sides_of(network, start.load) if start else ())
        trees = mip.TreeProgram(network, billed.model, budget)
        for slot in range(self.board.slots):
            traffic, most = trees.add_slot(slot)
            for meter in np.flatnonzero(most).tolist():
                side, relay = divmod(meter, network.relays)
                capacity = network.capacity[slot, meter]
                billed.meter(slot, relay, traffic[meter], most[meter], capacity, side)
        for variable, value in trees.values_of(start) if start else ():
            billed.start_at(variable, value)
        routes = self._router.routes.copy()

        def on_solution(solution: Any) -> None:
            if trees.read(solution.__getitem__, routes):
                incumbent.keep(routes)
                incumbent.offer()

        if billed.solve(on_solution).status == "infeasible" and not self.board.has_plan:
            slots = list_rows(overloaded_slots(network, self._router.routes), str)
            self.board.declare_infeasible(
                f"No routing fits the capacities in at least one of these slots: {slots}."
            )
        return billed


class ServerMethods(TreeMethods):
    """For live-video and rtc, which differ only in their schedules."""

    @staticmethod
    def describe(instance: ServerInstance) -> tuple[Network, tuple[str, ...]]:
        capacities = [instance.servers.capacity.by_slot()]
        network = build_network(instance, capacities, list(instance.users.servers))
        return network, instance.users.name
