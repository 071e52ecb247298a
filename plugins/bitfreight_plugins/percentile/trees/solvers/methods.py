"""Greedy, bound, search and the exact program, for any of the tree problems."""

from abc import abstractmethod
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_plugins.algorithms import max_flow, scip
from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.solvers import base, level_bounds
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.program import BilledProgram, solve_until_scaled
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.servers import ServerInstance
from bitfreight_plugins.percentile.trees.solvers import bound, levels, program
from bitfreight_plugins.percentile.trees.solvers.engine import Engine
from bitfreight_plugins.percentile.trees.solvers.forced import Forced, forced_traffic
from bitfreight_plugins.percentile.trees.solvers.keeping import Keeper
from bitfreight_plugins.percentile.trees.solvers.network import (
    Network,
    build_network,
    overloaded_slots,
    sides_of,
)
from bitfreight_plugins.percentile.trees.solvers.search import Search
from bitfreight_plugins.percentile.trees.solvers.shortage import Shortages
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.wording import list_rows

_REPAIR_SWEEPS = 20
_LARGEST_SLOT_PROGRAM = 200_000  # variables


class TreeMethods(base.Methods):
    def __init__(self, instance: TreeInstance, run: bf.Run) -> None:
        self.board = Board(instance, instance.relays, run)
        self._network, parties = self.describe(instance)
        self._engine = Engine(self._network, self.board.price, run.rng)
        self._keeper = Keeper(instance.schedule, self._network, self.board)
        self._shortages = Shortages(instance, self._network, parties)
        self._is_routed = False

    @staticmethod
    @abstractmethod
    def describe(instance: Any) -> tuple[Network, tuple[str, ...]]:
        """The instance's network, and the names of its parties."""

    @classmethod
    def warm_up(cls) -> None:
        instance = NbaInstance(slots=1, nodes=[{"name": "a"}], streams=[])
        network = build_network(instance, [np.ones((1, 1))], [np.zeros(1, np.int64)])
        engine, slots = Engine(network, np.ones(1), np.random.default_rng(0)), np.arange(1)
        engine.route(slots)
        engine.sweep(slots)
        terms = engine.terms
        levels.fit_levels(engine.routes.load, terms.history, terms.is_free, np.ones(1), np.ones(1))
        level_bounds.warm_up()
        max_flow.warm_up()

    @cached_property
    def _forced(self) -> Forced:
        return forced_traffic(self._network)

    def greedy(self) -> None:
        engine = self._engine
        for batch in engine.batches(np.arange(self.board.slots)):
            if self.board.run.should_stop:
                return
            if (tree := engine.route(batch)) >= 0:
                self.board.declare_infeasible(self._shortages.out_of_reach(tree))
                return
        self._is_routed = True
        with suppress(scip.OutOfTime):
            if explanation := self._relieve():
                self.board.declare_infeasible(explanation)
        carried = np.sum(sides_of(self._network, engine.routes.load), axis=(0, 1))
        engine.scale_prices(self.board.mean_price_of(carried))
        self._keeper.keep(engine.routes)
        self._keeper.offer()

    def _relieve(self) -> str | None:
        """Route overloaded slots again until they fit, or prove that one of them cannot."""
        engine, network, budget = self._engine, self._network, Budget(self.board.run, 0.5)
        if not len(slots := overloaded_slots(network, engine.routes)):
            return None
        for slot in slots.tolist():
            if budget.should_stop:
                return None
            if explanation := self._shortages.by_flow(self._forced, slot):
                return explanation
        for _ in range(_REPAIR_SWEEPS):
            for batch in engine.batches(overloaded_slots(network, engine.routes)):
                if budget.should_stop:
                    return None
                engine.sweep(batch)
        for slot in overloaded_slots(network, engine.routes).tolist():
            if program.program_size(network, slot, slot + 1) <= _LARGEST_SLOT_PROGRAM and (
                explanation := self._shortages.by_program(engine.routes, slot, budget)
            ):
                return explanation
        return None

    def bound(self, budget: Budget) -> None:
        if self._is_routed and len(self._network.receiver):
            bound.offer_bounds(self._network, self._forced, self.board, budget)

    def search(self, budget: Budget) -> None:
        if self._is_routed:
            budget.keep_back(self._keeper.handover_seconds)
            lowest = bound.lowest_levels(self._network, self._forced, self.board)
            Search(self._engine, self.board, self._keeper, lowest).run(budget)
            self._keeper.offer()

    def program_size(self) -> int:
        return program.program_size(self._network, 0, self.board.slots)

    def exact(self, budget: Budget) -> None:
        if not len(self._network.receiver):
            self.board.offer_bound(self.board.cost_of_commits)
        elif self._is_routed:
            solve_until_scaled(lambda: self._solve_program(budget), self.board, budget)

    def _solve_program(self, budget: Budget) -> BilledProgram:
        network, keeper, start = self._network, self._keeper, self._keeper.best
        billed = BilledProgram(self.board, budget, sides_of(network, start.load) if start else ())
        trees = program.TreeProgram(network, billed.model, budget)
        for slot in range(self.board.slots):
            traffic, most = trees.add_slot(slot)
            for meter in np.flatnonzero(most).tolist():
                side, relay = divmod(meter, network.relays)
                capacity = network.capacity[slot, meter]
                billed.meter(slot, relay, traffic[meter], most[meter], capacity, side)
        for variable, value in trees.values_of(start) if start else ():
            billed.start_at(variable, value)
        routes = self._engine.routes.copy()

        def on_solution(solution: Any) -> None:
            if trees.read(solution.__getitem__, routes):
                keeper.keep(routes)
                keeper.offer()

        if billed.solve(on_solution).status == "infeasible" and not self.board.has_plan:
            slots = list_rows(overloaded_slots(network, self._engine.routes), str)
            self.board.declare_infeasible(
                f"No routing fits the capacities in at least one of these slots: {slots}."
            )
        return billed


class NbaMethods(TreeMethods):
    @staticmethod
    def describe(instance: NbaInstance) -> tuple[Network, tuple[str, ...]]:
        nodes = instance.nodes
        capacities = [nodes.egress_capacity.by_slot(), nodes.ingress_capacity.by_slot()]
        return build_network(instance, capacities, list(np.arange(len(nodes))[:, None])), nodes.name


class ServerMethods(TreeMethods):
    """For live-video and rtc, which differ only in their schedules."""

    @staticmethod
    def describe(instance: ServerInstance) -> tuple[Network, tuple[str, ...]]:
        capacities = [instance.servers.capacity.by_slot()]
        return build_network(
            instance, capacities, list(instance.users.servers)
        ), instance.users.name
