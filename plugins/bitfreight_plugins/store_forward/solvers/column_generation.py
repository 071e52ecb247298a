"""The multi-commodity flow, solved by adding paths to a linear program until none would help."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.algorithms.highs.warm_program import TOLERANCE
from bitfreight_plugins.store_forward.demands import Demands
from bitfreight_plugins.store_forward.expansion import Expansion
from bitfreight_plugins.store_forward.solvers.cleaning import cleaned
from bitfreight_plugins.store_forward.solvers.decomposition import paths_of
from bitfreight_plugins.store_forward.solvers.flows import Flows
from bitfreight_plugins.store_forward.solvers.master import Master
from bitfreight_plugins.store_forward.solvers.paths import Paths
from bitfreight_plugins.store_forward.solvers.pricing import Pricing
from bitfreight_plugins.store_forward.solvers.shortage import Shortfall

_GAP_TO_STOP = 1e-9
# A plan that holds to 1e-9 refutes a claim, so a smaller shortfall than this is none.
_LEAST_SHORTFALL = 3e-9
_ROUNDING = 4 * np.finfo(float).eps


class Round(NamedTuple):
    flows: Flows  # not yet cleaned
    cost: float
    bound: float


class ColumnGeneration:
    """Flat fees are ignored. Every bound is worked out here, so holds whatever HiGHS rounded."""

    def __init__(
        self, expansion: Expansion, demands: Demands, run: bf.Run, start: Flows | None = None
    ) -> None:
        self._expansion, self._demands, self._run = expansion, demands, run
        self._pricing = Pricing(expansion, demands, run)
        self._master = Master(expansion, demands, run)
        self._capacity = expansion.capacity
        self.shortfall: Shortfall | None = None  # set when it is proved that not all fits
        paths = (
            paths_of(expansion, demands, start)
            if start
            else self._pricing.first_fit(self._capacity)
        )
        self._master.add(paths)
        self._first_paths = paths
        paid = paths.along(expansion.price.ravel()[paths.arc]) @ paths.volume
        self._price_unit = float(paid / demands.size.sum()) or 1.0

    @property
    def latest_flows(self) -> Flows:
        return self._master.flows

    def set_capacity(self, capacity: Floats) -> None:
        """The arcs and the basis are kept, so the next solve is short."""
        self._capacity, self._master.capacity = capacity, capacity.ravel()
        self.shortfall = None

    def rounds(self) -> Iterator[Round]:
        """Ever cheaper solutions, to the optimum or the run's limits. None if not all fits."""
        master, bound = self._master, 0.0
        if not self._deliver_all():
            return
        for _ in self._run.steps():
            flows, cost = master.flows, self._cost_of(master.flows)
            if cost == 0:
                yield Round(flows, 0.0, 0.0)
                return
            paths, latest = self._price()
            bound = max(bound, latest)
            yield Round(flows, cost, bound)
            if cost - bound <= _GAP_TO_STOP * cost:
                return
            is_rescaled = self._rescale(cost)
            if not master.add(paths) and not is_rescaled:
                yield Round(flows, cost, max(bound, self._bound_from_small_tolls()))
                return
            if not (self._solve_for_cost() if is_rescaled else master.solve()):
                return

    def cleaned(self, flows: Flows) -> Flows | None:
        paths = paths_of(self._expansion, self._demands, flows)
        return cleaned(self._expansion, self._demands, paths, self._master.noise)

    def first_misses(self) -> Floats:
        """The GB of each demand that it started without."""
        paths, size = self._first_paths, self._demands.size
        misses = size - np.bincount(paths.demand, paths.volume, len(size))
        return np.where(misses > 1e-6 * size, misses, 0)

    def first_plan(self) -> Flows | None:
        """What it started from, if that delivers everything."""
        return cleaned(self._expansion, self._demands, self._first_paths, self._master.noise)

    def tidied(self, last: Round) -> Flows | None:
        """A clean solution as cheap as the last round's, with the least sending and storing."""
        if self._solve_for_cost():
            self._master.minimise_among_optima(self._pricing.effort)
            tidy = self.cleaned(self._master.flows) if self._master.solve() else None
            if tidy and self._cost_of(tidy) <= last.cost * (1 + _GAP_TO_STOP):
                return tidy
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
        master, size = self._master, self._demands.size
        master.minimise_shortfall()
        tie_break = self._expansion.price + 1e-6 * self._price_unit * self._pricing.effort
        while (is_solved := master.solve()) and np.any(master.undelivered > 1e-14 * size):
            duals = np.minimum(master.demand_duals, 1)
            paths, cheapest = self._pricing.cheaper_than(
                duals, TOLERANCE, self._tolls(), tie_break, self._capacity
            )
            wanted = math.fsum(size * cheapest)
            short = wanted - self._toll_revenue()
            deliverable = max(0.0, math.fsum(size) - short)
            is_tightest = not self.shortfall or deliverable < self.shortfall.deliverable
            if short > _LEAST_SHORTFALL * wanted + 1e-11 and is_tightest:
                is_full = (master.tolls > 1e-7) & (master.capacity > 0)
                self.shortfall = Shortfall(deliverable, np.flatnonzero(is_full))
            yield
            if short >= master.undelivered.sum() * (1 - _GAP_TO_STOP) or not master.add(paths):
                return
        if not is_solved and not self._run.should_stop:
            raise ArithmeticError("HiGHS failed on a linear program that has a solution")

    def _deliver_all(self) -> bool:
        """A shortfall too small to claim is made up within the checker's tolerance."""
        if self._solve_for_cost():
            return True
        for hair in (0, 1e-13, 1e-10, 4 * _LEAST_SHORTFALL):
            self.set_capacity(self._capacity * (1 + hair))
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

    def _price(self) -> tuple[Paths, float]:
        """Paths that would help, and the Lagrangian bound."""
        paths, cheapest = self._pricing.cheaper_than(
            self._master.demand_duals,
            TOLERANCE * self._price_unit,
            self._expansion.price + self._tolls(),
            self._pricing.effort,
            self._capacity,
        )
        paid = math.fsum(self._demands.size * cheapest)
        return paths, paid * (1 - _ROUNDING) - self._toll_revenue()

    def _bound_from_small_tolls(self) -> float:
        """Where a cut is exactly full its toll may be huge, and rounding then swamps the bound.

        With a hair more room everywhere, the tolls are the smallest that are optimal.
        """
        master, bound = self._master, 0.0
        master.capacity = self._capacity.ravel() * (1 + 1e-11)
        master.minimise_cost(self._price_unit)
        while master.solve():
            paths, latest = self._price()
            bound = max(bound, latest)
            if not master.add(paths):
                break
        master.capacity = self._capacity.ravel()
        return bound

    def _tolls(self) -> Floats:
        """The duals of the capacities, as a further price on each arc."""
        tolls = self._master.tolls.reshape(self._capacity.shape)
        return np.take(tolls, self._expansion.pool, axis=1)

    def _toll_revenue(self) -> float:
        tolled = np.flatnonzero(self._master.tolls)
        return math.fsum(self._master.tolls[tolled] * self._capacity.ravel()[tolled])

    def _cost_of(self, flows: Flows) -> float:
        return float(self._expansion.price.ravel()[flows.arc] @ flows.volume)
