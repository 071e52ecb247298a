"""The levels and free slots under search, kept in step with their cuts and flows."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import new_flow
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.kernel.routing import Routes, route
from bitfreight_plugins.percentile.cloud_wan.solvers.search import annealing, cut_pool
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cloud_wan.solvers.search.warm_start import new_saved_flows
from bitfreight_plugins.percentile.solvers.board import Board


class Solution:
    """It starts with the levels at the commits, and may leave demand unmet.

    Attributes:
        level: `[site]`, in Mb/s. It lies between `lowest` and `highest`.
        shortfall: `[slot]`, the Mb/s that the levels and free slots leave unmet.
    """

    def __init__(
        self, network: Network, board: Board, integral: bool, parameters: SearchParameters
    ) -> None:
        self.network = network
        self.integral = integral
        self._parameters = parameters
        self._has_free_slots = board.free_slots > 0
        self.highest = network.most.max(axis=0)
        commit = np.floor(board.commit) if integral else board.commit
        self.lowest = np.where(board.price > 0, np.minimum(commit, self.highest), self.highest)
        self._state = cut_pool.new_state(network, self.lowest, board.free_slots)
        self.level = self._state.level
        self.shortfall = self._state.shortfall
        self._saved = new_saved_flows(network)
        self._flow = new_flow(network)
        self._other_flow = new_flow(network)
        self.set_levels(self.lowest)
        if parameters.greedy_start:
            annealing.assign_greedily(network, self._state, self._saved, self._flow)

    def set_levels(self, level: Floats, *, by_cuts_alone: bool = False) -> None:
        """With `by_cuts_alone`, no flow is computed, and `shortfall` is left out of date."""
        self.level[:] = np.clip(level, self.lowest, self.highest)
        cut_pool.update_cuts(self.network, self._state, self._flow)
        if not by_cuts_alone:
            self.update_flows()

    def update_flows(self) -> None:
        """Work out each slot's true shortfall, and add its minimum cut to the pool."""
        cut_pool.update_flows(self.network, self._state, self._saved, self._flow)

    def tightest_rows(self, count: int, above: float = -np.inf) -> tuple[Floats, Floats]:
        """See `cut_pool.tightest_rows`."""
        return cut_pool.tightest_rows(self.network, self._state, count, above)

    def anneal(self, temperature: float, rng: np.random.Generator) -> int:
        """One round on the free slots. Returns how many moves changed a shortfall."""
        if not (self._has_free_slots and self.shortfall.any()):
            return 0
        seed = int(rng.integers(2**31))
        return annealing.anneal(
            self.network,
            self._state,
            self._saved,
            self._flow,
            self._other_flow,
            seed,
            self._visits(rng),
            temperature,
            self._parameters.tries,
            self._parameters.donors,
        )

    def routes(self) -> Routes:
        """Routed afresh, as the saved flows are fractional and split into many small parts."""
        return route(self.network, cut_pool.limits_of(self.network, self._state))

    def _visits(self, rng: np.random.Generator) -> Ints:
        """Half go to the worst slots, which set the bill. The rest stir the others."""
        parameters = self._parameters
        slots = len(self.shortfall)
        half = slots // 2 + parameters.extra_visits
        weights = (self.shortfall / self.shortfall.max()) ** parameters.aim
        count = min(half, parameters.most_visits_each * int(np.count_nonzero(self.shortfall)))
        aimed = rng.choice(slots, count, p=weights / weights.sum())
        return rng.permutation(np.concatenate([aimed, rng.integers(slots, size=half)]))
