"""The quadratic penalty method: target levels under a penalty that hardens.

It minimises the `smoothed_bill`, which here is the sum over servers of

    price * (level + sum(max(load[t] - level, 0) ** 2 for t in paid slots) / (2 * softness))

A pass moves customers and free slots with the levels held. Then the multipliers of the free slots
take a subgradient step, and the levels a heavy-ball step towards their optimum. As the softness
falls to nothing, so do the overloads, and the sum becomes the bill.
"""

import math
from collections.abc import Callable

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import new_slot
from bitfreight_plugins.percentile.cdn.kernel.network import Network, load_of, most_load
from bitfreight_plugins.percentile.cdn.solvers.search.annealing import anneal
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cdn.solvers.search.sweep import State, Terms, sweep
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.smoothed_bill import fit_levels, multiplier_direction
from bitfreight_plugins.runtime.budget import Budget

_SLOTS_BETWEEN_CLOCK_READS = 64


class PenaltyMethod:
    """Ever longer rounds from soft to hard. An iteration is one pass over all slots."""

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
        self._budget = budget
        self._parameters = parameters
        self._offer = offer
        self._work = new_slot(network, int(budget.rng.integers(2**62)))
        self._is_edge = np.diff(network.first_neighbour) > 0
        # A free slot is worth about the level that would carry as much over the whole period.
        highest = most_load(network).max(axis=0)
        self._first_multiplier = parameters.first_multiplier * board.price * highest / board.slots
        demand = network.demand
        self._even_load = float(demand.sum(axis=1).mean() / self._is_edge.sum())
        coarse = max(usual, self._even_load / parameters.fewest_customers)
        self._softest = parameters.first_overload * coarse * (board.slots - board.free_slots)
        self._hardest = parameters.last_overload * usual

    def run(self, start: Ints) -> None:
        """Improve on `start[slot, customer]`, which fits. Each round offers its best."""
        budget = self._budget
        board = self._board
        parameters = self._parameters
        self._best = start
        self._best_cost = board.best
        longest = max(parameters.shortest_round, start.size // parameters.cells_per_pass)
        longest = min(longest, parameters.longest_round)
        is_random = parameters.random_starts and board.free_slots <= parameters.few_free_slots
        is_annealed = parameters.annealing and start.size <= parameters.most_annealed
        passes = float(parameters.shortest_round)
        share = parameters.first_share
        while budget.used < 1 and not board.is_settled:
            began = budget.used
            state, softest = self._random_start() if is_random else self._even_start()
            done = self._round(state, softest, passes, min(1.0, began + share))
            if is_annealed and not budget.should_stop:
                self._anneal(state.assignment)
            if self._best_cost < board.best:
                self._offer(self._best)
            passes = min(parameters.round_growth * done, longest)
            share = 1.0
            if parameters.fewest_rounds * (budget.used - began) * passes > done * (1 - budget.used):
                passes = math.inf  # one long round does better than the few that would fit

    def run_once(self, start: Ints, passes: int, share: float = 1.0) -> float:
        """One round, in at most that share of the budget. Returns the share that it took."""
        budget = self._budget
        self._best = start
        self._best_cost = self._board.best
        began = budget.used
        self._round(*self._even_start(), passes, min(1.0, began + share))
        if self._best_cost < self._board.best:
            self._offer(self._best)
        return budget.used - began

    def _even_start(self) -> tuple[State, float]:
        """The same level on all edge servers, and every free slot to be had."""
        load = load_of(self._network, self._best)
        level = np.where(self._is_edge, self._even_load, load.mean(axis=0))
        return self._state(load, level, np.zeros(load.shape, bool)), self._softest

    def _random_start(self) -> tuple[State, float]:
        """The best plan, with random levels and free slots on some servers."""
        parameters = self._parameters
        rng = self._budget.rng
        load = load_of(self._network, self._best)
        is_drawn = rng.random(load.shape[1]) < rng.uniform(*parameters.drawn_share)
        highest = parameters.highest_drawn_level * self._even_load
        drawn_level = highest * rng.random(load.shape[1]) ** 2
        level = np.where(is_drawn, drawn_level, self._board.levels_of(load))
        rank = np.where(is_drawn, rng.random(load.shape), -load).argsort(axis=0).argsort(axis=0)
        softest = self._softest * math.exp(rng.uniform(*parameters.drawn_softness))
        return self._state(load, level, rank < self._board.free_slots), softest

    def _state(self, load: Floats, level: Floats, is_free: Bools) -> State:
        return State(
            assignment=self._best.copy(),
            load=load,
            is_free=is_free,
            level=np.maximum(level, self._board.commit),
            spare=self._board.free_slots - is_free.sum(0),
            multiplier=self._first_multiplier.copy(),
        )

    def _round(self, state: State, softest: float, passes: float, until: float) -> int:
        """It ends after `passes`, or when `until` of the budget is used. Returns its passes."""
        budget = self._budget
        parameters = self._parameters
        began = budget.used
        done = 0
        velocity = np.zeros(len(state.level))
        for _ in budget.steps():
            done += 1
            progress = min(1.0, max(done / passes, (budget.used - began) / (until - began or 1)))
            pace = progress / done
            softness = softest * (self._hardest / softest) ** progress**parameters.softness_exponent
            terms = self._terms(softness, progress, pace)
            self._pass(state, terms)
            self._keep_if_best(state.assignment, state.load)
            self._update_multipliers(state, progress)
            not_trading = np.flatnonzero(~self._is_edge | (terms.purchases == 0))
            _free_the_busiest(state, not_trading, self._board.free_slots)
            # Loads follow levels closely, so without momentum the two would only creep.
            momentum = min(parameters.momentum, max(0, 1 - parameters.damping * pace))
            momentum *= min(1, parameters.damping * (1 - progress))
            velocity = self._best_levels(state, softness) - state.level + momentum * velocity
            state.level[:] = np.maximum(state.level + velocity, self._board.commit)
            if progress == 1:
                break
        return done

    def _terms(self, softness: float, progress: float, pace: float) -> Terms:
        parameters = self._parameters
        free = self._board.free_slots
        is_trading = parameters.free_slot_trading and free and progress < parameters.trading_ends
        haste = pace * parameters.hasty_passes
        first, last = parameters.chain_length
        is_chained = parameters.ejection_chains
        return Terms(
            softness,
            steepness=min(parameters.most_steepness, parameters.steepness / max(free, 1)),
            purchases=1 + int(haste) if is_trading else 0,
            longest=int(first + (last - first) * progress) if is_chained else 1,
            longest_in_trial=parameters.trial_chain_length if is_chained and haste <= 1 else 1,
            worth_a_trial=parameters.worth_a_trial,
            swap_chance=parameters.swap_chance,
        )

    def _best_levels(self, state: State, softness: float) -> Floats:
        """For these loads: each server's overloads then sum to the softness."""
        level = state.level.copy()
        fit_levels(state.load, state.is_free, np.full(len(level), softness), level)
        return np.maximum(level, self._board.commit)

    def _update_multipliers(self, state: State, progress: float) -> None:
        parameters = self._parameters
        first, last = parameters.spare_percent
        percent = last + (first - last) * max(0, 1 - 2 * progress)
        wanted = max(1, self._board.free_slots / 100 * percent)
        step = parameters.multiplier_step * multiplier_direction(state.spare, wanted)
        state.multiplier[:] = np.clip(
            state.multiplier * np.exp(step),
            self._first_multiplier / parameters.multiplier_range,
            self._first_multiplier * parameters.multiplier_range,
        )

    def _anneal(self, start: Ints) -> None:
        parameters = self._parameters
        factor = math.exp(self._budget.rng.uniform(*parameters.heat))
        heat = self._best_cost / start.shape[1] * factor
        found = anneal(self._network, self._board, start, heat, parameters, self._work.rng_state)
        self._keep_if_best(found, load_of(self._network, found))

    def _keep_if_best(self, assignment: Ints, load: Floats) -> None:
        if (cost := self._board.cost_of(load)) < self._best_cost:
            self._best = assignment.copy()
            self._best_cost = cost

    def _pass(self, state: State, terms: Terms) -> None:
        order = self._budget.rng.permutation(self._board.slots)
        for first in range(0, len(order), _SLOTS_BETWEEN_CLOCK_READS):
            slots = order[first : first + _SLOTS_BETWEEN_CLOCK_READS]
            sweep(self._work, self._network, state, self._board.price, terms, slots)
            if self._budget.should_stop:
                return


def _free_the_busiest(state: State, servers: Ints, free_slots: int) -> None:
    if free_slots:
        busiest = np.argpartition(-state.load[:, servers], free_slots - 1, axis=0)[:free_slots]
        state.is_free[:, servers] = False
        state.is_free[busiest, servers] = True
        state.spare[servers] = 0
