"""A pass and the steps after it, each divided among the threads."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import new_slot
from bitfreight_plugins.percentile.cdn.kernel.network import Network
from bitfreight_plugins.percentile.cdn.solvers.search.sweep import State, Terms, sweep
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.smoothed_bill import fit_levels
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.threads import in_parallel, ranges

_ROUTES_BETWEEN_CLOCK_READS = 100_000  # summed over slots
_LEAST_PART = 10_000  # in slots times routes. Less is not worth waking a thread for


class Passes:
    """Each part has its own slots, working space, random numbers and spare free slots."""

    def __init__(self, network: Network, board: Board, budget: Budget) -> None:
        self._network = network
        self._board = board
        routes = len(network.route_server)
        parts = max(1, min(budget.threads, board.slots, board.slots * routes // _LEAST_PART))
        self.works = [new_slot(network, int(budget.rng.integers(2**62))) for _ in range(parts)]
        self._stride = max(1, _ROUTES_BETWEEN_CLOCK_READS // routes)

    def sweep(self, state: State, weight: Floats, terms: Terms, budget: Budget) -> None:
        """Visit all slots in random order, unless the time runs out."""
        parts = len(self.works)
        order = budget.rng.permutation(self._board.slots)
        # The spare free slots are dealt out in turn, from a random part on.
        turn = (np.arange(parts)[:, None] + budget.rng.integers(parts, size=len(weight))) % parts
        spare = (state.spare + turn) // parts
        terms = terms._replace(steepness=terms.steepness * parts)

        def visit(part: int) -> None:
            own = state._replace(spare=spare[part])
            slots = order[part::parts].copy()
            for first in range(0, len(slots), self._stride):
                some = slots[first : first + self._stride]
                sweep(self.works[part], self._network, own, weight, terms, some)
                if budget.should_stop:
                    return

        in_parallel(visit, range(parts))
        state.spare[:] = spare.sum(axis=0)

    def measure(self, state: State, softness: float, not_trading: Ints) -> tuple[float, Floats]:
        """The true bill, and the levels at which each server's overloads sum to the softness.

        The servers that are not trading first take their busiest slots as their free ones.
        """
        board = self._board
        rate = np.zeros(len(state.level))
        level = state.level.copy()

        def measure_part(span: tuple[int, int]) -> None:
            own = slice(*span)
            load = np.ascontiguousarray(state.load[:, own])
            rate[own] = board.rates_of(load)
            _free_the_busiest(state, np.intersect1d(not_trading, range(*span)), board.free_slots)
            is_free = np.ascontiguousarray(state.is_free[:, own])
            fit_levels(load, is_free, np.full(load.shape[1], softness), level[own])

        in_parallel(measure_part, ranges(len(level), len(self.works)))
        return float(board.price @ np.maximum(rate, board.commit)), np.maximum(level, board.commit)


def _free_the_busiest(state: State, servers: Ints, free_slots: int) -> None:
    if free_slots:
        busiest = np.argpartition(-state.load[:, servers], free_slots - 1, axis=0)[:free_slots]
        state.is_free[:, servers] = False
        state.is_free[busiest, servers] = True
        state.spare[servers] = 0
