"""The stages of the search, in their order.

It starts with first fit and a greedy construction, solves the relaxation for link prices and a
Lagrangian bound, and constructs again at those prices. It then repeats a cycle: dive and anneal the
result, try Benders proposals, and anneal the best plan.
"""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from functools import cache

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES
from bitfreight_plugins.multicast.kernel.realtime_paths import reroute
from bitfreight_plugins.multicast.kernel.robust_reserve import room_left
from bitfreight_plugins.multicast.kernel.schedule import Sends, last_slots, load_of
from bitfreight_plugins.multicast.solvers.greedy import first_fit
from bitfreight_plugins.multicast.solvers.search import annealing
from bitfreight_plugins.multicast.solvers.search.benders.decomposition import Benders
from bitfreight_plugins.multicast.solvers.search.benders.master import BendersMaster
from bitfreight_plugins.multicast.solvers.search.column_generation.relaxation import (
    Relaxation,
    solve_root,
)
from bitfreight_plugins.multicast.solvers.search.construction import construct
from bitfreight_plugins.multicast.solvers.search.diving import dive
from bitfreight_plugins.multicast.solvers.search.guide import Guide, guide_from
from bitfreight_plugins.multicast.solvers.search.lagrangian_bound import lagrangian_bound
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.rate_recovery import recover_rates
from bitfreight_plugins.multicast.solvers.search.realtime_routing import (
    is_worth_routing,
    route_by_price,
)
from bitfreight_plugins.multicast.solvers.search.transfer_slots import transfer_slots
from bitfreight_plugins.multicast.solvers.warmup import tiny_network
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget


class AnytimeSearch:
    """An iteration is a construction, a dive, a Benders proposal, or a run of annealing."""

    def __init__(self, work: Workspace, paths: Trees, parameters: SearchParameters) -> None:
        """Offer first plans and a bound. `paths` are ones on which the realtime flows fit."""
        network = work.network
        self._work = work
        self._network = network
        self._paths = paths
        self._parameters = parameters
        self._start = work.sends  # empty, unless the run has a start
        self._relaxation: Relaxation | None = None
        self._budget = Budget(work.run, share=parameters.setup_time_share)
        first_fit.first_come_first_served(work, paths)
        if not len(network.bulk.size):
            work.offer_bound(0.0)
            return
        # The bound needs limits that hold for any realtime paths. Plans need only ours.
        self._pairs = self._pairs_on_paths = transfer_slots(network, budget=self._budget)
        self._update_bound(np.zeros(network.capacity.shape))
        self._iterations = self._iterate()
        self._room = room_left(network, paths)
        if parameters.construction and not work.is_settled:
            self._construct()
        if parameters.relaxation and not work.is_settled:
            self._relaxation = self._relax()

    def improve(self, budget: Budget) -> None:
        """Iterate until the budget runs out. A second call goes on where the first stopped."""
        self._budget = budget
        with suppress(StopIteration):
            for _ in budget.steps():
                if self._work.is_settled:
                    return
                next(self._iterations)

    def _iterate(self) -> Iterator[None]:
        """Yield after each iteration. It ends only if no stage that repeats can run."""
        work = self._work
        parameters = self._parameters
        relaxation = self._relaxation
        if parameters.construction:
            self._construct()
        yield
        benders = None
        if relaxation and parameters.benders and self._has_lanes_to_spare():
            pairs = self._pairs_on_paths
            benders = Benders(self._network, pairs, self._room, relaxation, parameters)
        if not (benders or parameters.annealing or (relaxation and parameters.diving)):
            return
        short = parameters.annealing_moves
        for cycle in itertools.count(1):
            if relaxation and parameters.diving:
                sends = self._dive(relaxation)
                work.offer(sends, self._paths)
                self._anneal(sends, self._paths, short)
                yield
            if benders:
                yield from self._propose(benders)
            assert work.paths is not None, "the workspace has a plan"
            long = short * parameters.long_annealing_factor * cycle
            self._anneal(work.sends, work.paths, short if benders else long)
            yield

    def _has_lanes_to_spare(self) -> bool:
        """Whether every solution of the relaxation keeps to the lanes and re-routes."""
        bulk = self._network.bulk
        return bulk.lanes >= self._parameters.trees_per_slot and bulk.reroutes >= UNLIMITED_REROUTES

    def _update_bound(self, price: Floats) -> None:
        self._bound = lagrangian_bound(self._network, self._pairs, price)
        self._work.offer_bound(self._bound.value)

    def _guide(self) -> Guide:
        return guide_from(self._network, self._pairs, self._bound, self._parameters)

    def _construct(self) -> None:
        price = self._guide().price
        budget = Budget(self._work.run)
        sends = construct(self._network, self._pairs, self._room, price, self._parameters, budget)
        self._work.offer(sends, self._paths)

    def _relax(self) -> Relaxation | None:
        """Solve the relaxation, and move the realtime flows by its prices."""
        network = self._network
        parameters = self._parameters
        trees = (len(self._pairs.slot) + len(self._paths)) * parameters.trees_per_slot
        if trees * network.graph.nodes > parameters.most_tree_entries:
            return None
        relaxation = self._solve_root()
        self._update_bound(relaxation.price)
        if not (parameters.realtime_routing and is_worth_routing(network, self._paths, parameters)):
            return relaxation
        for _ in range(parameters.routing_rounds):
            price = (self._bound.price + relaxation.price) / 2
            sends = relaxation.sends()
            self._paths = route_by_price(network, sends, self._paths, price, parameters)
            self._room = room_left(network, self._paths)
            self._update_bound(price)
            relaxation = self._solve_root()
        # On these paths, many a transfer that the bound must allow for cannot fit even alone.
        self._pairs_on_paths = transfer_slots(network, self._room, self._budget)
        return self._solve_root() if self._pairs_on_paths.profit.any() else None

    def _solve_root(self) -> Relaxation:
        profit = self._pairs.profit
        unit = float(profit[profit > 0].mean())
        pairs = self._pairs_on_paths
        return solve_root(
            self._network, pairs, self._room, unit, self._parameters, self._budget, self._start
        )

    def _dive(self, relaxation: Relaxation) -> Sends:
        pairs = self._pairs_on_paths
        parameters = self._parameters
        budget = self._budget
        relaxation.is_restricted = False
        ends = dive(relaxation, pairs, pairs.profit > 0, parameters, budget)
        if not self._has_lanes_to_spare():
            is_admitted = np.isin(pairs.transfer, pairs.transfer[ends])
            relaxation.restrict_to_lanes()
            ends = dive(relaxation, pairs, (pairs.profit > 0) & is_admitted, parameters, budget)
        return recover_rates(self._network, pairs, self._room, relaxation, ends, parameters, budget)

    def _propose(self, benders: Benders) -> Iterator[None]:
        work = self._work
        pairs = self._pairs_on_paths
        ends = pairs.slot == last_slots(self._network, work.sends)[pairs.transfer]
        failures = 0
        for _ in range(self._parameters.benders_proposals):
            proposal = benders.master.propose(ends, work.best, self._budget.rng)
            failures = failures + 1 if proposal is None else 0
            if failures == self._parameters.most_failures:
                return
            if proposal is not None:
                ends = proposal
                if sends := benders.solve_subproblem(proposal, self._budget):
                    work.offer(sends, self._paths)
            yield

    def _anneal(self, sends: Sends, paths: Trees, moves: int) -> None:
        """That many moves for each transfer, once the realtime flows have made way."""
        network = self._network
        parameters = self._parameters
        if not parameters.annealing:
            return
        if parameters.realtime_routing:
            load = load_of(network, sends.slot, sends.rate, sends.tree)
            paths = reroute(network, paths, self._bound.price, load)
        room = room_left(network, paths)
        guide = self._guide()
        for better in annealing.anneal(
            network, room, sends, guide, moves, parameters, self._budget
        ):
            self._work.offer(better, paths)
            if self._work.is_settled:
                return


@cache
def warm_up() -> None:
    """Compile every hot loop, or load it from the cache."""
    network = tiny_network()
    parameters = SearchParameters()
    first_fit.warm_up()
    pairs = transfer_slots(network)
    relaxation = Relaxation(network, pairs, network.capacity, 1.0, parameters)
    relaxation.price_columns()
    relaxation.advance()
    ends = pairs.profit > 0
    BendersMaster(pairs, ends, parameters).propose(ends, 0.0, np.random.default_rng(0))
    annealing.warm_up(network, pairs, parameters)
