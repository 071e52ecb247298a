"""cloud-wan's algorithms, as the four shared solvers call them."""

from types import SimpleNamespace
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network, build_network
from bitfreight_plugins.percentile.cloud_wan.kernel.routing import Routes, route, to_plan
from bitfreight_plugins.percentile.cloud_wan.solvers import bound, infeasibility, mip
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cloud_wan.solvers.search.penalty_method import PenaltyMethod
from bitfreight_plugins.percentile.cloud_wan.solvers.search.solution import Solution
from bitfreight_plugins.percentile.solvers import base, staged_bound
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.mip import BilledProgram, solve_until_scaled
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.threads import in_parallel, ranges

_ROUNDING = 1e-12  # traffic within this share of a level needs no free slot


class CloudWanMethods(base.Methods):
    def __init__(self, instance: CloudWanInstance, run: bf.Run, options: bf.Options) -> None:
        self.board = Board(instance, instance.sites, run)
        self._instance = instance
        self._parameters = SearchParameters(**options.model_dump())
        self._network = build_network(instance)
        self._bound: staged_bound.StagedBound | None = None
        self._best: Routes | None = None
        self._search: PenaltyMethod | None = None
        self._start: tuple[bf.Floats, bf.Bools] | None = None  # levels and free slots

    @classmethod
    def warm_up(cls) -> None:
        sites = [{"name": name, "price_per_mbps": 1} for name in "pq"]
        clients = [{"name": "c", "demand": [1, 2, 3, 4]}]
        instance = CloudWanInstance(slots=4, percentile=75, sites=sites, clients=clients)
        run: Any = SimpleNamespace(
            seed=0,
            rng=np.random.default_rng(0),
            threads=1,
            iterations=5,
            time_left=1e9,
            should_stop=False,
            offer=lambda _: None,
        )
        methods = cls(instance, run, bf.Options())
        methods.greedy()
        methods.search(Budget(run))
        bound.warm_up()

    def greedy(self) -> None:
        """Route within the capacities alone. As a maximum flow, it finds a plan if there is one."""
        self._begin(route(self._network, self._network.most))

    def start_from(self, plan: bf.Plan) -> None:
        """Only its levels and free slots are kept. Routing them afresh mends what is loose."""
        board = self.board
        most = self._network.most
        rows = plan["traffic"]
        cells = rows["slot"] * most.shape[1] + rows["site"]
        totals = np.bincount(cells, rows["rate_mbps"], most.size)
        traffic = totals.astype(np.float64).reshape(most.shape)
        board.start_cost = board.cost_of(traffic)
        level = board.levels_of(traffic)
        is_free = traffic > level * (1 + _ROUNDING)
        if self._instance.integral:
            level = np.floor(level + 1e-4)
        self._start = level, is_free
        limits = np.where(is_free, most, np.minimum(most, level))
        self._begin(route(self._network, limits))

    def _begin(self, routes: Routes) -> None:
        if routes.short.any():
            self.board.declare_infeasible(
                infeasibility.explain(self._instance, self._network, routes.short)
            )
        else:
            self._offer(routes)

    def bound(self, budget: Budget) -> None:
        if self._bound is None:
            self._bound = bound.new_bound(self._network, self.board)
        self._bound.improve(budget)

    def search(self, budget: Budget) -> None:
        if self._search is None:
            start = Solution(self._network, self.board, self._instance.integral, self._parameters)
            self._search = PenaltyMethod(start, self.board, self._parameters, self._route)
            if self._start:
                self._search.start_from(*self._start)
        self._search.run(budget)

    def program_size(self) -> int:
        slots, sites = self._network.most.shape
        return slots * (len(self._network.edge_site) + sites)

    def exact(self, budget: Budget) -> None:
        def solve() -> BilledProgram:
            assert self._best is not None  # greedy finds a plan wherever there is one
            integral = self._instance.integral
            return mip.solve_exactly(
                self._network, self.board, budget, integral, self._best, self._offer
            )

        solve_until_scaled(solve, self.board, budget)

    def _route(self, limits: bf.Floats) -> None:
        self._offer(_route_in_parts(self._network, limits, self.board.run.threads))

    def _offer(self, routes: Routes) -> None:
        if self.board.offer_plan(
            self.board.cost_of(routes.traffic), lambda: to_plan(self._network, routes)
        ):
            self._best = routes


def _route_in_parts(network: Network, limits: bf.Floats, parts: int) -> Routes:
    def route_part(span: tuple[int, int]) -> Routes:
        slots = slice(*span)
        part = network._replace(
            demand=network.demand[slots], most=network.most[slots], period=network.period[slots]
        )
        routes = route(part, limits[slots])
        routes.slot[:] += slots.start
        return routes

    routed = in_parallel(route_part, ranges(len(limits), parts))
    return (
        routed[0] if len(routed) == 1 else Routes(*map(np.concatenate, zip(*routed, strict=True)))
    )
