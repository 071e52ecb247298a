"""The method of multipliers, with paths generated as it goes.

Each round prices paths at the multipliers, which also gives a Lagrangian bound, and then descends
on the paths that it knows. The loads meet the capacities only in the limit, so a plan takes a
polishing step. The bounds hold at every iterate.
"""

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.kernel.demands import Demands
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import TimeExpandedGraph
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.parameters import (
    MultiplierParameters,
)
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.pricing import Pricing, Tolls
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.program import PathProgram
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.restricted_program import (
    Descent,
    RestrictedProgram,
)
from bitfreight_plugins.store_forward.solvers.column_generation.paths import Paths, chained

_ROUNDING = 1e-12  # of a sum along a path, with room to spare
_TIE_BREAK = 1e-9  # the most that counting hops takes off a bound, as a share of the cost
_ARCS_BETWEEN_LOOKS_AT_THE_CLOCK = 5_000_000
_PENALTIES = (1e-3, 1e6)


class Bound(NamedTuple):
    """For a domain, it is `before_fees + domain.least_sum(reduced_fees)`."""

    before_fees: float
    reduced_fees: Floats  # each store's fee, less what its rows are worth at the multipliers

    def within(self, domain: Domain) -> float:
        return self.before_fees + domain.least_sum(self.reduced_fees)


class Round(NamedTuple):
    """`bound` is the best so far. The rest is about the iterate, which is the latest."""

    bound: Bound
    iterate: Iterate
    cost: float
    error: float  # an estimate of how far `cost` is from the optimum
    plan: Paths | None  # paths that keep to every capacity, where they are new and the cheapest


class _Priced(NamedTuple):
    iterate: Iterate
    bound: Bound
    dual_error: float  # what the flows and levels cost beyond the best ones, at the multipliers


class Relaxation:
    """Its `rounds` are the method. It keeps nothing from one call to the next."""

    def __init__(self, program: PathProgram, run: bf.Run, parameters: MultiplierParameters) -> None:
        self.program = program
        self.parameters = parameters
        self._run = run
        self._pricing = Pricing(program.network, program.demands)
        demands = program.demands
        first_out = program.network.first_out[:: program.network.width].astype(np.int64)
        arcs_in_window = (first_out[demands.deadline] - first_out[demands.release]).mean()
        self._trees_at_once = 1 + int(_ARCS_BETWEEN_LOOKS_AT_THE_CLOCK / (1 + arcs_in_window))
        self._effort = int(parameters.pricing_effort * self._pricing.trees * arcs_in_window)

    def rounds(
        self, domain: Domain, start: Iterate, cutoff: float = math.inf, with_plans: bool = False
    ) -> Iterator[Round]:
        """Go on until the run must stop, or the bound reaches the cutoff.

        Args:
            domain: The stores that may open.
            start: Any iterate of this program, from whichever domain.
            cutoff: The last round, with an infinite cost, is the one whose bound reaches this. So
                is one in which a demand has no path, and then the bound is infinite too.
            with_plans: Whether to aim for plans that cost less than the cutoff. The domain must
                then leave no store undecided.
        """
        parameters = self.parameters
        iterate = self.program.within(domain, start)
        if with_plans or not len(iterate.idle_rounds):
            iterate = iterate._replace(penalty=parameters.first_penalty)
        best = Bound(0.0, self.program.fees)
        cheapest = cutoff
        margin = 0.0
        failures = 0
        descent = None
        is_far = not len(iterate.idle_rounds)
        for count in itertools.count(1):
            is_loading = is_far and count % parameters.rounds_between_bounds > 0
            priced = self._price(domain, iterate, self._rising(descent) if is_loading else None)
            if priced is None:
                return
            iterate = priced.iterate
            best = max(best, priced.bound, key=lambda bound: bound.within(domain))
            bound = best.within(domain)
            if bound >= cutoff:
                yield Round(best, iterate, math.inf, 0.0, None)
                return
            if descent:
                # Only flows that do not fit can cost less than a bound.
                primal_error = max(descent.primal_error, bound - descent.cost)
                penalty = self._balanced(iterate.penalty, primal_error, priced.dual_error)
                if with_plans and cheapest == math.inf:  # a first plan goes before a cheap one
                    penalty = max(penalty, min(iterate.penalty * 2, parameters.penalty_for_a_plan))
                iterate = iterate._replace(penalty=penalty)
            restricted = RestrictedProgram(self.program, domain, iterate, parameters)
            descent = restricted.descend(bound, self._effort, margin)
            iterate = descent.iterate
            error = descent.primal_error + priced.dual_error
            is_far = (is_far and count == 1) or error > parameters.loading_error * descent.cost
            is_worth_polishing = (
                descent.primal_error <= descent.capacity_value / 10
                if cheapest == math.inf
                else descent.cost + error <= cheapest - (cheapest - bound) / 2
            )
            plan = None
            if with_plans and is_worth_polishing:
                plan = restricted.polished(iterate.paths)
                failures = 0 if plan else failures + 1
                is_stuck = failures >= parameters.failures_before_margin
                margin = parameters.most_margin if is_stuck else margin / 2
            if margin * descent.capacity_value > parameters.margin_per_error * error:
                margin = parameters.margin_per_error * error / descent.capacity_value
            cost = self.program.cost_of(plan, iterate.level) if plan else math.inf
            yield Round(best, iterate, descent.cost, error, plan if cost < cheapest else None)
            cheapest = min(cheapest, cost)

    def _rising(self, descent: Descent | None) -> Tolls:
        """The tolls where the last descent ended, with the rate at which more load raises them."""
        first_scale = self.parameters.first_penalty * self.program.typical_price
        scale = descent.toll_scale if descent else first_scale
        rho = np.r_[0.0, scale / self.program.rows.capacity[1:]]
        pressure = np.full(len(rho), -scale)
        if descent:
            pressure[descent.rows] = descent.pressure
        return Tolls(pressure, rho, 0.0)

    def least_tolls(self, rows: Ints, tolls: Floats) -> Floats | None:
        """What a GB of each demand must pay of some tolls alone. None if the run must stop."""
        toll = np.zeros(len(self.program.rows.capacity))
        toll[rows] = tolls
        network = self.program.network
        network = network._replace(price=np.zeros(len(network.price)))
        pricing = Pricing(network, self.program.demands)
        shortest = np.full(len(self.program.demands.size), np.inf)
        if self._new_paths(pricing, Tolls(toll, np.zeros(0), 0.0), shortest) is None:
            return None
        return shortest * (1 - _ROUNDING)

    def _balanced(self, penalty: float, primal_error: float, dual_error: float) -> float:
        """Residual balancing: a higher penalty mends the loads sooner, and the costs later."""
        if primal_error > 2 * dual_error:
            penalty *= self.parameters.penalty_step
        elif dual_error > 2 * primal_error:
            penalty /= self.parameters.penalty_step
        return min(max(penalty, _PENALTIES[0]), _PENALTIES[1])

    def _price(self, domain: Domain, iterate: Iterate, rising: Tolls | None) -> _Priced | None:
        """Drop idle and closed paths, and add shorter ones. None if the run must stop."""
        program = self.program
        size = program.demands.size
        toll = np.zeros(len(program.rows.capacity))
        toll[iterate.priced] = iterate.mean_toll
        first = program.rows.first_of_store
        for store in np.flatnonzero(~domain.is_allowed).tolist():
            toll[first[store] : first[store + 1]] = np.inf
        paths = iterate.paths
        price = program.network.price[paths.arc]
        vertices = len(program.network.first_out)
        mean_cost = paths.along(price) @ paths.volume / size.sum()
        hop = _TIE_BREAK * float(mean_cost) / vertices
        lengths = paths.along(price + toll[program.rows_of(paths, domain)].sum(axis=1) + hop)
        known = np.full(len(size), np.inf)
        np.minimum.at(known, paths.demand, lengths)
        shortest = known.copy()
        tolls = Tolls(toll, np.zeros(0), hop)
        if rising:
            tolls = Tolls(np.where(toll > 0, toll, rising.pressure), rising.rho, hop)
        if (new := self._new_paths(self._pricing, tolls, shortest)) is None:
            return None
        if np.isinf(shortest).any():
            return _Priced(iterate, Bound(math.inf, program.fees), 0.0)

        bound = Bound(0.0, program.fees)
        if not rising:
            bound = self._bound(iterate, np.maximum(shortest * (1 - _ROUNDING) - hop * vertices, 0))
        is_open = np.isfinite(lengths)
        detours = float(paths.volume[is_open] @ (lengths - shortest[paths.demand])[is_open])
        level_error = abs(iterate.level @ bound.reduced_fees - domain.least_sum(bound.reduced_fees))

        if not rising:
            # Near the optimum many paths almost tie. To take them all would only split the flows.
            gain = (known - shortest)[new.demand]
            new = new.only(gain >= self.parameters.least_gain * detours / size.sum())
        is_fresh = iterate.idle_rounds < self.parameters.idle_rounds
        is_kept = is_open & (is_fresh | (lengths == known[paths.demand]))
        iterate = iterate._replace(
            paths=_delivering(chained([paths.only(is_kept), new]), size),
            idle_rounds=np.r_[iterate.idle_rounds[is_kept], np.zeros(len(new.demand), np.int64)],
        )
        return _Priced(iterate, bound, detours + float(level_error))

    def _bound(self, iterate: Iterate, distance: Floats) -> Bound:
        """The Lagrangian bound, where no demand has a path shorter than its `distance`."""
        program = self.program
        values = iterate.mean_toll * program.rows.capacity[iterate.priced] * (1 + _ROUNDING)
        value = program.by_store(program.store_of_row[iterate.priced], values)
        return Bound(float(program.demands.size @ distance - value[0]), program.fees - value[1:])

    def _new_paths(self, pricing: Pricing, tolls: Tolls, shortest: Floats) -> Paths | None:
        parts = []
        for first in range(0, pricing.trees, self._trees_at_once):
            if self._run.should_stop:
                return None
            trees = range(first, first + self._trees_at_once)
            demand, length, arc = pricing.shorter_paths(trees, tolls, shortest)
            parts.append(Paths(demand, np.zeros(len(demand)), length, arc))
        return chained(parts)


def _delivering(paths: Paths, size: Floats) -> Paths:
    """Each demand's newest path takes what a closed one carried. Rounding is undone too."""
    newest = np.zeros(len(size), np.int64)
    np.maximum.at(newest, paths.demand, np.arange(len(paths.demand)))
    carried = np.bincount(paths.demand, paths.volume, len(size))
    is_short = carried < size * (1 - 1e-12)
    volume = paths.volume * (size / np.where(is_short, size, carried))[paths.demand]
    volume[newest[is_short]] += (size - carried)[is_short]
    return paths._replace(volume=volume)


def warm_up() -> None:
    """A round on one link."""
    one = np.ones(1, np.int64)
    zero = np.zeros(1, np.int64)
    link = np.ones((1, 1))
    expansion = TimeExpandedGraph(2, zero, zero, zero, zero, one, zero, zero, link, link)
    demands = Demands(zero, zero, one, np.ones(1), zero, one, np.ones(1, bool))
    program = PathProgram(expansion, demands, zero[:0], np.zeros(0), 0)
    tolls = Tolls(np.zeros(1), np.zeros(0), 0.0)
    demand, length, arc = Pricing(program.network, demands).shorter_paths(
        range(1), tolls, np.full(1, np.inf)
    )
    start = Iterate.empty(0)._replace(
        paths=Paths(demand, np.ones(1), length, arc), idle_rounds=zero
    )
    RestrictedProgram(program, Domain.any_of(0), start, MultiplierParameters()).descend(0.0, 0)
