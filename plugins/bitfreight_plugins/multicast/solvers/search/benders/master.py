"""The Benders master problem: a finishing slot or rejection for each transfer, under the cuts."""

import numpy as np

from bitfreight import Bools
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.multicast.solvers.search.benders.knapsack_cuts import Cut
from bitfreight_plugins.multicast.solvers.search.benders.tabu_search import (
    Knapsacks,
    TabuSettings,
    tabu_search,
)
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters
from bitfreight_plugins.multicast.solvers.search.transfer_slots import TransferSlots

_LEAST_IMPROVEMENT = 1e-6  # in mean profits


class BendersMaster:
    """The pool of cuts, and the options that each transfer chooses from."""

    def __init__(
        self, pairs: TransferSlots, candidates: Bools, parameters: SearchParameters
    ) -> None:
        """`candidates` says, by pair, which finishing slots may be proposed."""
        self._pairs = pairs
        self._parameters = parameters
        self._unit = pairs.profit[candidates].mean()
        options = np.flatnonzero(candidates)
        starts = np.searchsorted(pairs.transfer[options], np.arange(len(pairs.first) - 1))
        self._pair_of = np.insert(options, starts, -1)  # each transfer's first is to reject it
        self._knapsacks = Knapsacks(
            np.r_[np.flatnonzero(self._pair_of < 0), len(self._pair_of)],
            np.append(pairs.profit / self._unit, 0)[self._pair_of],
            np.zeros((len(self._pair_of), parameters.most_cuts), np.float32),
            np.zeros(parameters.most_cuts, np.float32),
            np.zeros(parameters.most_cuts),
        )
        self._used = 0
        self._settings = TabuSettings(
            parameters.tabu_steps,
            parameters.tabu_tenure,
            parameters.tabu_noise,
            parameters.oscillation,
        )

    def propose(self, start: Bools, wanted: float, rng: np.random.Generator) -> Bools | None:
        """Finishing slots near `start` that earn more than `wanted` and break no cut, or None.

        Both `start` and the answer say, by pair, whether the transfer ends in that slot.
        """
        knapsacks = self._knapsacks
        choice = knapsacks.first[:-1].copy()
        options = np.flatnonzero(np.append(start, False)[self._pair_of])
        choice[self._pairs.transfer[self._pair_of[options]]] = options
        wanted = wanted / self._unit + _LEAST_IMPROVEMENT
        margin = rng.uniform(*self._parameters.cut_margin)
        state = new_rng_state(rng)
        knapsacks.activity[:] *= self._parameters.activity_decay
        if not tabu_search(knapsacks, self._used, choice, wanted, margin, self._settings, state):
            return None
        return np.isin(np.arange(len(start)), self._pair_of[choice])

    def add_cut(self, cut: Cut) -> None:
        """In a full pool, it replaces the cut that the search has lately broken least."""
        knapsacks = self._knapsacks
        most = self._parameters.most_cuts
        place = self._used if self._used < most else knapsacks.activity.argmin()
        self._used = min(self._used + 1, most)
        weight = cut.weight
        typical = float(np.sqrt(weight @ weight / max(1, int((weight > 0).sum())))) or 1.0
        knapsacks.weight[:, place] = np.append(weight, 0)[self._pair_of] / typical
        knapsacks.limit[place] = cut.limit / typical
        knapsacks.activity[place] = knapsacks.activity.max() + 1
