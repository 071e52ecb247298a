"""The search: target levels under a penalty that hardens, and a market for free slots.

It minimises the sum over servers of price x (level + squared overloads / (2 x softness)). As the
softness falls to nothing, so do the overloads, and that sum becomes the bill.
"""

import math
from collections.abc import Callable

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cdn.solvers import moves
from bitfreight_plugins.percentile.cdn.solvers.annealing import anneal
from bitfreight_plugins.percentile.cdn.solvers.network import Network, load_of, most_load
from bitfreight_plugins.percentile.cdn.solvers.sweeping import State, Terms, sweep
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.budget import Budget

_FIRST_OVERLOAD = 0.5  # in each slot, as a share of a usual customer's demand
_LAST_OVERLOAD = 0.01  # in all slots together, likewise
_LINGER = 1.6  # above 1, more of a round is soft, which is when levels and free slots can travel
_MOMENTUM = 0.95
_FIRST_RENT = 10.0  # above the likely worth, so that the first slots visited do not take them all
_RENT_STEP = 0.2
_RENT_RANGE = 1e3  # either way from the first rent
_MARKET_CLOSES = 0.9  # of a round; from then on, each server's busiest slots are its free ones
_RIPPLE = 3
_HASTY_PASSES = 60
_FEW_FREE_SLOTS = 8  # too few for rents to settle: they are drawn, and rounds are repeated
_SHORTEST_ROUND, _LONGEST_ROUND = 20, 2000
_MOST_ANNEALED = 500  # slots x customers
_TRIES_EACH, _MOST_TRIES = 800, 100_000
_SLOTS_BETWEEN_CLOCK_READS = 64


class Search:
    """Ever longer rounds from soft to hard. An iteration is one pass over all slots."""

    def __init__(
        self, network: Network, board: Board, budget: Budget, offer: Callable[[Ints], None]
    ) -> None:
        self._network, self._board, self._budget, self._offer = network, board, budget, offer
        self._work = moves.new_slot(network, int(budget.rng.integers(2**62)))
        self._is_edge = np.diff(network.first_neighbour) > 0
        # A free slot is worth about the level that would carry as much over the whole period.
        self._first_rent = _FIRST_RENT * board.price * most_load(network).max(axis=0) / board.slots
        demand, paid_slots = network.demand, board.slots - board.free_slots
        usual = float(demand[demand > 0].mean())
        self._even_load = float(demand.sum(axis=1).mean() / self._is_edge.sum())
        self._softest = _FIRST_OVERLOAD * max(usual, self._even_load / 3) * paid_slots
        self._hardest = _LAST_OVERLOAD * usual

    def run(self, start: Ints) -> None:
        budget, board = self._budget, self._board
        self._best, self._best_cost = start, board.best
        longest = min(_LONGEST_ROUND, max(_SHORTEST_ROUND, start.size // 4))
        passes, share = float(_SHORTEST_ROUND), 0.08  # the first gives a good plan early
        while budget.used < 1 and not board.is_settled:
            began = budget.used
            state, softest = self._drawn() if board.free_slots <= _FEW_FREE_SLOTS else self._even()
            done = self._round(state, softest, passes, min(1.0, began + share))
            if start.size <= _MOST_ANNEALED and not budget.should_stop:
                self._anneal(state.assignment)
            if self._best_cost < board.best:
                self._offer(self._best)
            passes, share = min(4 * done, longest), 1.0
            if 6 * (budget.used - began) * passes > done * (1 - budget.used):
                passes = math.inf  # one long round does better than the few that would fit

    def _even(self) -> tuple[State, float]:
        """A start with the same level on all edge servers, and every free slot to be had."""
        load = load_of(self._network, self._best)
        level = np.where(self._is_edge, self._even_load, load.mean(axis=0))
        return self._state(load, level, np.zeros(load.shape, bool)), self._softest

    def _drawn(self) -> tuple[State, float]:
        """A start from the best plan, with random levels and free slots on some servers."""
        board, rng, load = self._board, self._budget.rng, load_of(self._network, self._best)
        is_drawn = rng.random(load.shape[1]) < rng.uniform(0.1, 1.2)
        drawn_level = 2 * self._even_load * rng.random(load.shape[1]) ** 2
        level = np.where(is_drawn, drawn_level, board.levels_of(load))
        rank = np.where(is_drawn, rng.random(load.shape), -load).argsort(axis=0).argsort(axis=0)
        softest = self._softest * math.exp(rng.uniform(-3, 1))
        return self._state(load, level, rank < board.free_slots), softest

    def _state(self, load: Floats, level: Floats, is_free: Bools) -> State:
        level, spare = (
            np.maximum(level, self._board.commit),
            self._board.free_slots - is_free.sum(0),
        )
        return State(self._best.copy(), load, is_free, level, spare, self._first_rent.copy())

    def _round(self, state: State, softest: float, passes: float, until: float) -> int:
        """It ends after `passes`, or when `until` of the budget is used. Returns its passes."""
        budget, board, free = self._budget, self._board, self._board.free_slots
        began, done, drift = budget.used, 0, np.zeros(len(state.level))
        for _ in budget.steps():
            done += 1
            progress = min(1.0, max(done / passes, (budget.used - began) / (until - began or 1)))
            softness = softest * (self._hardest / softest) ** progress**_LINGER
            is_closed = progress >= _MARKET_CLOSES or free == 0
            # A round of few passes has to place its free slots in haste, and damp its levels.
            pace = progress / done
            terms = Terms(
                softness,
                steepness=min(0.5, 5 / max(free, 1)),
                purchases=0 if is_closed else 1 + int(pace * _HASTY_PASSES),
                longest=int(2 + 10 * progress),
                ripple=1 if pace * _HASTY_PASSES > 1 else _RIPPLE,
            )
            momentum = min(_MOMENTUM, max(0, 1 - 4 * pace)) * min(1, 4 * (1 - progress))
            self._pass(state, terms)
            self._keep_if_best(state.assignment, state.load)
            self._adjust_rents(state, progress)
            _free_the_busiest(state, np.flatnonzero(~self._is_edge | is_closed), free)
            balanced = np.maximum(_balanced_levels(state, softness), board.commit)
            # Loads follow levels closely, so without momentum the two would only creep.
            drift = balanced - state.level + momentum * drift
            state.level[:] = np.maximum(state.level + drift, board.commit)
            if progress == 1:
                break
        return done

    def _adjust_rents(self, state: State, progress: float) -> None:
        """Aim to keep a few free slots spare, more at first, so that there are some to trade."""
        wanted = max(1, self._board.free_slots / 100 * (1 + 10 * max(0, 1 - 2 * progress)))
        rent = state.rent * np.exp(_RENT_STEP * np.maximum(1 - state.spare / wanted, -1))
        state.rent[:] = rent.clip(self._first_rent / _RENT_RANGE, self._first_rent * _RENT_RANGE)

    def _anneal(self, start: Ints) -> None:
        network, rng = self._network, self._budget.rng
        heat = self._best_cost / start.shape[1] * math.exp(rng.uniform(-4, -0.5))
        tries = min(_TRIES_EACH * start.size, _MOST_TRIES)
        found = anneal(network, self._board, start, heat, tries, self._work.rng_state)
        self._keep_if_best(found, load_of(network, found))

    def _keep_if_best(self, assignment: Ints, load: Floats) -> None:
        if (cost := self._board.cost_of(load)) < self._best_cost:
            self._best, self._best_cost = assignment.copy(), cost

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


def _balanced_levels(state: State, softness: float) -> Floats:
    """The best levels for these loads: each server's overloads then sum to the softness."""
    paid = -np.sort(np.where(state.is_free, 0, -state.load), axis=0)
    return ((paid.cumsum(axis=0) - softness) / np.arange(1, len(paid) + 1)[:, None]).max(axis=0)
