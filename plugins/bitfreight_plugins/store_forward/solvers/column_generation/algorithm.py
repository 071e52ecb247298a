"""Column generation for the minimum-cost multi-commodity flow.

The restricted master is the linear program on the arcs that each demand has been given so far. Its
duals are `p[k]` for delivering demand `k`, and `y[a] >= 0` for the capacity of arc `a`. A path of
demand `k` has the reduced cost

    sum(price[a] + y[a] for a in path) - p[k]

so pricing is a search for shortest paths. The arcs of paths with a negative reduced cost are added,
until there are none or the Lagrangian bound meets the cost. Phase 1 is the same loop with the
undelivered volume for its objective. The method is standard; the paper names the problem only.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.warm_program import TOLERANCE
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.flows import Flows, Shortfall
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph
from bitfreight_plugins.store_forward.solvers.column_generation.lagrangian_bound import (
    capacity_value,
    lagrangian_bound,
)
from bitfreight_plugins.store_forward.solvers.column_generation.parameters import (
    ColumnGenerationParameters,
)
from bitfreight_plugins.store_forward.solvers.column_generation.path_decomposition import (
    cleaned,
    paths_of,
)
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths
from bitfreight_plugins.store_forward.solvers.column_generation.pricing import Pricing
from bitfreight_plugins.store_forward.solvers.column_generation.restricted_master import (
    RestrictedMaster,
)

_GAP_TO_STOP = 1e-9
# A plan that holds to 1e-9 refutes a claim, so a smaller shortfall than this is none.
_LEAST_SHORTFALL = 3e-9


class Round(NamedTuple):
    flows: Flows  # not yet cleaned
    cost: float
    bound: float


class ColumnGeneration:
    """Flat fees are ignored. Every bound is worked out here, so holds whatever HiGHS rounded.

    Args:
        expansion: The time-expanded graph.
        demands: At least one, in the instance's order.
        run: Gives the limits.
        parameters: The tuning values.
        start: Flows whose paths are the first columns. Without them, a first fit gives those.
    """

    def __init__(
        self,
        expansion: TimeExpandedGraph,
        demands: Demands,
        run: bf.Run,
        parameters: ColumnGenerationParameters,
        start: Flows | None = None,
    ) -> None:
        self._expansion = expansion
        self._demands = demands
        self._run = run
        self.parameters = parameters
        self._pricing = Pricing(expansion, demands, run)
        self._master = RestrictedMaster(expansion, demands, run)
        self._capacity = expansion.capacity
        self.shortfall: Shortfall | None = None  # set when it is proved that not all fits
        paths = (
            paths_of(expansion, demands, start)
            if start
            else self._pricing.first_fit(self._capacity)
        )
        self._master.add_columns(paths)
        self._first_paths = paths
        paid = paths.along(expansion.price.ravel()[paths.arc]) @ paths.volume
        self._price_unit = float(paid / demands.size.sum()) or 1.0

    @property
    def latest_flows(self) -> Flows:
        return self._master.flows

    def set_capacity(self, capacity: Floats) -> None:
        """Take capacities of shape `(slots, arcs)`. The columns and the basis are kept."""
        self._capacity = capacity
        self._master.capacity = capacity.ravel()
        self.shortfall = None

    def rounds(self) -> Iterator[Round]:
        """Ever cheaper solutions, to the optimum or the run's limits. None if not all fits."""
        master = self._master
        bound = 0.0
        if not self._deliver_all():
            return
        for _ in self._run.steps():
            flows = master.flows
            cost = self._cost_of(master.flows)
            if cost == 0:
                yield Round(flows, 0.0, 0.0)
                return
            paths, latest = self._price_columns()
            bound = max(bound, latest)
            yield Round(flows, cost, bound)
            if cost - bound <= _GAP_TO_STOP * cost:
                return
            is_rescaled = self._rescale(cost)
            if not master.add_columns(paths) and not is_rescaled:
                yield Round(flows, cost, max(bound, self._bound_from_small_duals()))
                return
            if not (self._solve_for_cost() if is_rescaled else master.solve()):
                return

    def cleaned(self, flows: Flows) -> Flows | None:
        """The flows without rounding noise, or None if they then fall short."""
        paths = paths_of(self._expansion, self._demands, flows)
        return cleaned(self._expansion, self._demands, paths, self._master.noise)

    def first_shortfalls(self) -> Floats:
        """The GB of each demand that it started without."""
        paths = self._first_paths
        size = self._demands.size
        shortfalls = size - np.bincount(paths.demand, paths.volume, len(size))
        return np.where(shortfalls > 1e-6 * size, shortfalls, 0)

    def first_plan(self) -> Flows | None:
        """What it started from, if that delivers everything."""
        return cleaned(self._expansion, self._demands, self._first_paths, self._master.noise)

    def with_fewest_hops(self, last: Round) -> Flows | None:
        """A clean solution as cheap as the last round's, with the least sending and storing."""
        if self.parameters.fewest_hops and self._solve_for_cost():
            self._master.minimise_among_optima(self._pricing.hops)
            shortest = self.cleaned(self._master.flows) if self._master.solve() else None
            if shortest and self._cost_of(shortest) <= last.cost * (1 + _GAP_TO_STOP):
                return shortest
        return self.cleaned(last.flows)

    def fits(self) -> bool | None:
        """Whether all can be delivered, or None if time ran out."""
        for _ in self._reduce_shortfall():
            if self.shortfall:
                return False
        return None if self._run.should_stop else True

    def measure_shortfall(self) -> bool:
        """Go on until `shortfall` is exact, and say whether there was time for that."""
        for _ in self._reduce_shortfall():
            pass
        if self.shortfall:
            stranded = self._pricing.stranded(self._capacity)
            self.shortfall = self.shortfall._replace(stranded=tuple(stranded.tolist()))
        return not self._run.should_stop

    def _reduce_shortfall(self) -> Iterator[None]:
        """Each GB left behind costs 1 and nothing else costs anything, but prices break ties."""
        master = self._master
        size = self._demands.size
        master.minimise_shortfall()
        tie_break = self._expansion.price + 1e-6 * self._price_unit * self._pricing.hops
        while (is_solved := master.solve()) and np.any(master.undelivered > 1e-14 * size):
            duals = np.minimum(master.demand_duals, 1)
            paths, cheapest = self._pricing.price_columns(
                duals,
                TOLERANCE,
                self._arc_duals(),
                tie_break,
                self._capacity,
                self.parameters.pricing_passes,
            )
            wanted = math.fsum(size * cheapest)
            short = wanted - capacity_value(master.capacity_duals, self._capacity)
            deliverable = max(0.0, math.fsum(size) - short)
            is_tightest = not self.shortfall or deliverable < self.shortfall.deliverable
            if short > _LEAST_SHORTFALL * wanted + 1e-11 and is_tightest:
                is_full = (master.capacity_duals > 1e-7) & (master.capacity > 0)
                self.shortfall = Shortfall(deliverable, np.flatnonzero(is_full))
            yield
            if short >= master.undelivered.sum() * (1 - _GAP_TO_STOP) or not master.add_columns(
                paths
            ):
                return
        if not is_solved and not self._run.should_stop:
            raise ArithmeticError("HiGHS failed on a linear program that has a solution")

    def _deliver_all(self) -> bool:
        """A shortfall too small to claim is made up within the checker's tolerance."""
        if self._solve_for_cost():
            return True
        for slack in (0, 1e-13, 1e-10, 4 * _LEAST_SHORTFALL):
            self.set_capacity(self._capacity * (1 + slack))
            if not self.fits():
                break
            if self._solve_for_cost():
                return True
        return False

    def _solve_for_cost(self) -> bool:
        self._master.minimise_cost(self._price_unit)
        return self._master.solve()

    def _rescale(self, cost: float) -> bool:
        """Keep HiGHS's tolerance small beside the mean price paid, however far that moves."""
        mean_price = cost / self._demands.size.sum()
        if is_off := not 0.2 < mean_price / self._price_unit < 1e3:
            self._price_unit = mean_price
        return is_off

    def _price_columns(self) -> tuple[Paths, float]:
        """Paths that would help, and the Lagrangian bound."""
        paths, cheapest = self._pricing.price_columns(
            self._master.demand_duals,
            TOLERANCE * self._price_unit,
            self._expansion.price + self._arc_duals(),
            self._pricing.hops,
            self._capacity,
            self.parameters.pricing_passes,
        )
        duals = self._master.capacity_duals
        return paths, lagrangian_bound(self._demands.size, cheapest, duals, self._capacity)

    def _bound_from_small_duals(self) -> float:
        """Where a cut is exactly full its dual may be huge, and rounding then swamps the bound.

        With a little more room everywhere, the duals are the smallest that are optimal.
        """
        master = self._master
        bound = 0.0
        master.capacity = self._capacity.ravel() * (1 + 1e-11)
        master.minimise_cost(self._price_unit)
        while master.solve():
            paths, latest = self._price_columns()
            bound = max(bound, latest)
            if not master.add_columns(paths):
                break
        master.capacity = self._capacity.ravel()
        return bound

    def _arc_duals(self) -> Floats:
        """The duals of the capacities, as a further price on each arc."""
        duals = self._master.capacity_duals.reshape(self._capacity.shape)
        return np.take(duals, self._expansion.pool, axis=1)

    def _cost_of(self, flows: Flows) -> float:
        return float(self._expansion.price.ravel()[flows.arc] @ flows.volume)
