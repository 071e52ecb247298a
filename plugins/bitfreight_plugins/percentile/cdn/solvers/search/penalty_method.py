"""The quadratic penalty method: target levels under a penalty that hardens.

It minimises the `smoothed_bill`, which here is the sum over servers of

    price * (level + sum(max(load[t] - level, 0) ** 2 for t in paid slots) / (2 * softness))

A pass moves customers and free slots with the levels held. Then the multipliers of the free slots
take a subgradient step, and the levels a heavy-ball step towards their optimum. As the softness
falls to nothing, so do the overloads, and the sum becomes the bill.
"""

import math
import time
from collections.abc import Callable

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.kernel.network import Network, load_of
from bitfreight_plugins.percentile.cdn.solvers.search.annealing import anneal
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import Cooling, SearchParameters
from bitfreight_plugins.percentile.cdn.solvers.search.passes import Passes
from bitfreight_plugins.percentile.cdn.solvers.search.starts import Start, Starts
from bitfreight_plugins.percentile.cdn.solvers.search.sweep import State, Terms
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.smoothed_bill import multiplier_direction
from bitfreight_plugins.runtime.budget import Budget


class PenaltyMethod:
    """Rounds from soft to hard on one network. An iteration is one pass over all slots.

    Attributes:
        starts: Where its rounds can begin.
        best_cost: The bill of the best assignment that it knows.
    """

    def __init__(
        self,
        network: Network,
        board: Board,
        budget: Budget,
        parameters: SearchParameters,
        offer: Callable[[Ints], None],
        usual: float,
    ) -> None:
        """`usual` is the usual demand of a customer, also where the network's are bundles."""
        self._network = network
        self._board = board
        self._parameters = parameters
        self._offer = offer
        self._passes = Passes(network, board, budget)
        self.starts = Starts(network, board, parameters, usual)
        self._is_edge = np.diff(network.first_neighbour) > 0
        self._usual = usual
        self.best_cost = math.inf
        self._multiplier = self.starts.first_multiplier  # as the last round left them
        self._seconds_a_pass = 0.0
        self._next_offer = 0.0

    def adopt(self, assignment: Ints) -> None:
        """Go on from `assignment[slot, customer]`, which fits, unless a better one is known."""
        if self._keep_if_best(assignment, self._cost_of(assignment)):
            self._current = self._best  # what a reheat goes on from

    def recover_multipliers(self) -> None:
        """Give the next reheat those that suit the best plan, which no round has led to."""
        self._multiplier = self.starts.multipliers_of(self._best)

    def passes_left(self, budget: Budget) -> float:
        """About how many would fit; infinite while their time is unknown."""
        if budget.iterations:
            return budget.iterations * (1 - budget.used)
        return budget.time_left / self._seconds_a_pass if self._seconds_a_pass else math.inf

    def run_fresh(self, budget: Budget, passes: float, share: float) -> int:
        """A round that ends after `passes` or that share of the budget. Returns its passes."""
        until = min(1.0, budget.used + share)
        if self._parameters.random_starts and self.starts.has_few_free_slots:
            start = self.starts.random(self._best, budget.rng)
        elif self.starts.suits_fluid:
            start = self._fluid_start(budget, min(passes, self.passes_left(budget)), until)
        else:
            start = self.starts.even(self._best)
        return self._round(start, budget, passes, until)

    def reheat(self, budget: Budget, passes: float, share: float = 1.0, softer: float = 1.0) -> int:
        """A round from the end of the last one, or from the best plan. Returns its passes."""
        expected = max(1, min(passes, self.passes_left(budget)))
        start = self.starts.reheated(self._current, self._multiplier, expected)
        start = start._replace(softer=softer * start.softer)
        return self._round(start, budget, passes, min(1.0, budget.used + share))

    def _round(self, start: Start, budget: Budget, passes: float, until: float) -> int:
        parameters = self._parameters
        state = start.state
        began = time.monotonic()
        done = self._harden(start, budget, passes, until)
        self._seconds_a_pass = (time.monotonic() - began) / max(done, 1)
        is_small = self._best.size <= parameters.most_annealed
        if parameters.annealing and is_small and not budget.should_stop:
            self._anneal(state.assignment, budget)
        self._offer_best()
        is_near = self._board.cost_of(state.load) <= (1 + parameters.tolerance) * self.best_cost
        self._current = state.assignment if is_near else self._best
        self._multiplier = state.multiplier
        return done

    def _fluid_start(self, budget: Budget, passes: float, until: float) -> Start:
        parameters = self._parameters
        fewest, most = parameters.fluid_step_range
        is_long = passes > parameters.shortest_round
        # The number varies, as the same number of steps would give the same start again.
        wanted = min(max(parameters.fluid_steps[is_long] * passes, fewest), most)
        steps = wanted * budget.rng.uniform(0.9, 1.1)
        began = budget.used
        allowed = parameters.fluid_share * (until - began) or 1

        def progress_after(done: int) -> float:
            return max(done / steps, (budget.used - began) / allowed, budget.should_stop)

        classes = parameters.fluid_classes[is_long]
        return self.starts.fluid(self._best, classes, progress_after, len(self._passes.works))

    def _harden(self, start: Start, budget: Budget, passes: float, until: float) -> int:
        """Make passes under a falling softness, and return their number."""
        parameters = self._parameters
        state, cooling, _ = start
        began = budget.used
        done = 0
        most_momentum = min(parameters.momentum, cooling.momentum)
        velocity = np.zeros(len(state.level))
        softest = start.softer * cooling.first_softness * self.starts.softest
        hardest = cooling.last_overload * self._usual
        for _ in budget.steps():
            done += 1
            spent = (budget.used - began) / (until - began) if until > began else 1.0
            progress = min(1.0, max(done / passes, spent))
            pace = progress / done
            softness = softest * (hardest / softest) ** progress**cooling.exponent
            terms = self._terms(softness, progress, pace, cooling)
            self._pass(state, terms, budget)
            self._update_multipliers(start, softness, progress)
            not_trading = np.flatnonzero(~self._is_edge | (terms.purchases == 0))
            cost, best_levels = self._passes.measure(state, softness, not_trading)
            self._keep_if_best(state.assignment, cost)
            if progress == 1:
                break
            if time.monotonic() > self._next_offer:
                self._offer_best()
            # Loads follow levels closely, so without momentum the two would only creep.
            momentum = min(most_momentum, max(0, 1 - parameters.damping * pace))
            momentum *= min(1, parameters.damping * (1 - progress))
            velocity = best_levels - state.level + momentum * velocity
            state.level[:] = np.maximum(state.level + velocity, self._board.commit)
        return done

    def _pass(self, state: State, terms: Terms, budget: Budget) -> None:
        # Random weights push an overload that is stuck on to other servers.
        noise = self._parameters.weight_noise * self._is_rigid(terms.softness)
        weight = self._board.price * budget.rng.lognormal(0, noise, len(state.level))
        self._passes.sweep(state, weight, terms, budget)

    def _is_rigid(self, softness: float) -> bool:
        return softness < self._parameters.rigid_softness * self.starts.softest

    def _terms(self, softness: float, progress: float, pace: float, cooling: Cooling) -> Terms:
        parameters = self._parameters
        free = self._board.free_slots
        is_trading = parameters.free_slot_trading and free and progress < parameters.trading_ends
        in_trial = min(
            max(1, int(1 / (pace * cooling.passes_per_breadth))), parameters.trial_breadth
        )
        purchases = min(1 + int(pace * parameters.hasty_passes), cooling.most_purchases)
        shortest, longest = parameters.chain_length
        narrowest, widest = parameters.breadth
        is_chained = parameters.ejection_chains
        return Terms(
            softness,
            steepness=min(parameters.most_steepness, parameters.steepness / max(free, 1)),
            purchases=purchases if is_trading else 0,
            longest=int(shortest + (longest - shortest) * progress) if is_chained else 1,
            longest_in_trial=in_trial if is_chained else 1,
            worth_a_trial=parameters.worth_a_trial,
            swap_chance=parameters.swap_chance,
            breadth=int(narrowest * (widest / narrowest) ** progress),
            breadth_in_trial=in_trial,
            rival_sellers=parameters.rival_sellers,
            sale_chance=parameters.sale_chance,
            wide_chance=parameters.wide_chance,
        )

    def _update_multipliers(self, start: Start, softness: float, progress: float) -> None:
        parameters = self._parameters
        state = start.state
        if self._is_rigid(softness):
            return  # a higher one would force a sale, whose overload no pass could spread any more
        first, last = start.cooling.spare_percent
        percent = last + (first - last) * max(0, 1 - 2 * progress)
        wanted = max(1, self._board.free_slots / 100 * percent)
        step = start.cooling.multiplier_step
        state.multiplier[:] = np.clip(
            state.multiplier * np.exp(step * multiplier_direction(state.spare, wanted)),
            self.starts.first_multiplier / parameters.multiplier_range,
            self.starts.first_multiplier * parameters.multiplier_range,
        )

    def _anneal(self, start: Ints, budget: Budget) -> None:
        parameters = self._parameters
        heat = self.best_cost / start.shape[1] * math.exp(budget.rng.uniform(*parameters.heat))
        rng_state = self._passes.works[0].rng_state
        self.adopt(anneal(self._network, self._board, start, heat, parameters, rng_state))

    def _cost_of(self, assignment: Ints) -> float:
        return self._board.cost_of(load_of(self._network, assignment))

    def _keep_if_best(self, assignment: Ints, cost: float) -> bool:
        is_best = cost < self.best_cost
        if is_best:
            self._best = assignment.copy()
            self.best_cost = cost
        return is_best

    def _offer_best(self) -> None:
        if self._board.improves(self.best_cost):
            began = time.monotonic()
            self._offer(self._best)
            now = time.monotonic()
            self._next_offer = now + self._parameters.time_between_offers * (now - began)
