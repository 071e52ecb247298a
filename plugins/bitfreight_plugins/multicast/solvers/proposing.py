"""Guessing at better sets of transfers, and learning from each guess that does not fit.

Under any prices on the links, the cheapest ways to finish the admitted transfers cannot cost more
than all the room is worth. That is a knapsack constraint, and the prices of a failed guess give one
that the guess breaks: a Benders cut.
"""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.multicast.solvers.knapsacks import Menu, find_choice
from bitfreight_plugins.multicast.solvers.network import Network
from bitfreight_plugins.multicast.solvers.pricing import cheapest_finishes, quote
from bitfreight_plugins.multicast.solvers.reach import Turns

_MOST_KNAPSACKS = 512
_NEGLIGIBLE_PRICE = 0.01  # as a share of the highest


class Proposer:
    """A guess is the set of turns in which transfers end. It draws on the `candidates`."""

    def __init__(self, network: Network, turns: Turns, room: Floats, candidates: Bools) -> None:
        self._network, self._turns, self._room, self._candidates = network, turns, room, candidates
        self._unit = turns.profit[candidates].mean()
        options = np.flatnonzero(candidates)
        starts = np.searchsorted(turns.transfer[options], np.arange(len(network.bulk.size)))
        self._turn_of = np.insert(options, starts, -1)  # each transfer's first is to reject it
        self._menu = Menu(
            np.r_[np.flatnonzero(self._turn_of < 0), len(self._turn_of)],
            np.append(turns.profit / self._unit, 0)[self._turn_of],
            np.zeros((len(self._turn_of), _MOST_KNAPSACKS), np.float32),
            np.zeros(_MOST_KNAPSACKS, np.float32),
            np.zeros(_MOST_KNAPSACKS),
        )
        self._used = 0
        latest = np.maximum.reduceat(np.where(candidates, turns.slot, -1), turns.first[:-1])
        self._is_open = turns.slot <= latest[turns.transfer]

    def propose(self, start: Bools, wanted: float, rng: np.random.Generator) -> Bools | None:
        """A guess near `start` that earns more than `wanted` and breaks no known knapsack."""
        choice = self._menu.first[:-1].copy()
        options = np.flatnonzero(np.append(start, False)[self._turn_of])
        choice[self._turns.transfer[self._turn_of[options]]] = options
        margin, rng_state = rng.uniform(0.5, 2), new_rng_state(rng)
        self._menu.times_broken[:] *= 0.97
        if not find_choice(
            self._menu, self._used, choice, wanted / self._unit + 1e-6, margin, rng_state
        ):
            return None
        return np.isin(np.arange(len(start)), self._turn_of[choice])

    def learn(self, price: Floats, ends: Bools, *, insist: bool = False) -> bool:
        """Add the knapsacks of these prices that the guess breaks, and say whether there was one.

        To `insist` is to add the fullest anyway, with its limit just under the guess.
        """
        graph, bulk, turns = self._network.graph, self._network.bulk, self._turns
        price = np.where(price > _NEGLIGIBLE_PRICE * price.max(initial=0), price, 0)
        is_priced = price.sum(axis=1) > 0
        least = quote(graph, bulk, turns, price, self._is_open & is_priced[turns.slot], True).least
        # Each run of slots with prices is a bottleneck of its own, and gets its own knapsack.
        run = np.cumsum(np.diff(is_priced, prepend=False) & is_priced) * is_priced
        knapsacks = []
        for number in range(1, run.max() + 1):
            cost = np.where(run[turns.slot] == number, least, 0)
            weight = cheapest_finishes(turns, cost, self._candidates)
            weight[~np.isfinite(weight)] = 0
            knapsacks.append((weight, (price * self._room)[run == number].sum()))
        broken = [(weight, limit) for weight, limit in knapsacks if weight @ ends > limit * 1.0001]
        if insist and knapsacks and not broken:
            weight, _ = max(knapsacks, key=lambda one: float(one[0] @ ends / (one[1] or 1)))
            broken = [(weight, weight @ ends * 0.9999)]
        for weight, limit in broken:
            self._add(weight, limit)
        return bool(broken)

    def _add(self, weight: Floats, limit: float) -> None:
        menu = self._menu
        place = self._used if self._used < _MOST_KNAPSACKS else menu.times_broken.argmin()
        self._used = min(self._used + 1, _MOST_KNAPSACKS)
        typical = float(np.sqrt(weight @ weight / max(1, int((weight > 0).sum())))) or 1.0
        menu.weight[:, place] = np.append(weight, 0)[self._turn_of] / typical
        menu.limit[place], menu.times_broken[place] = limit / typical, menu.times_broken.max() + 1
