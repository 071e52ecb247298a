"""The levels and free slots under search, kept in step with their cuts on all of the threads."""

from collections.abc import Callable

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.algorithms.random_numbers import new_rng_state
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.search import (
    annealing,
    cut_pool,
    hand_out,
    reduction,
)
from bitfreight_plugins.percentile.cloud_wan.solvers.search.minimum_cut import new_flow, new_graph
from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.runtime.threads import in_parallel, ranges


class Solution:
    """It starts with the levels at the commits. It may leave demand unmet, and exceed the quotas.

    Attributes:
        level: `[site]`, in Mb/s. It lies between `lowest` and `highest`.
        quota: `[site]`, how many free slots each may have.
        sample: How many slots are in play. They are the first in `reduction.sampling_order`.
    """

    def __init__(
        self, network: Network, board: Board, integral: bool, parameters: SearchParameters
    ) -> None:
        self._order = reduction.sampling_order(network)
        self.graph = graph = new_graph(reduction.reduced(network, self._order))
        self.integral = integral
        self._parameters = parameters
        self.slots, sites = graph.most.shape
        self.sample = self.slots
        self.quota = np.full(sites, board.free_slots)
        self.highest = graph.most.max(axis=0)
        commit = np.floor(board.commit) if integral else board.commit
        self.lowest = np.where(board.price > 0, np.minimum(commit, self.highest), self.highest)
        self._state = cut_pool.new_state(graph, self.lowest)
        self.level = self._state.level
        self._used = np.zeros(sites, np.int64)
        self._checks = annealing.Checks(*np.zeros((2, self.slots), np.int64))
        self._flows = [new_flow(graph) for _ in range(board.run.threads)]
        self._scratches = [annealing.new_scratch(sites) for _ in self._flows]

    @property
    def excess(self) -> Floats:
        """How many more free slots each site has in the sample than its share of the quota."""
        return self._used - self.quota * (self.sample / self.slots)

    def set_sample(self, sample: int) -> None:
        """The cuts of slots that join are out of date until the next sweep or update."""
        low, high = sorted((sample, self.sample))
        if low < high:
            self._used += np.sign(sample - self.sample) * self._state.is_free[low:high].sum(axis=0)
            self.sample = sample

    def set_levels(self, level: Floats) -> None:
        """The cuts are out of date until the next sweep or update."""
        np.clip(level, self.lowest, self.highest, out=self.level)

    def set_free_slots(self, is_free: Bools) -> None:
        """`[slot, site]` as in the instance. The cuts are out of date, as after `set_levels`."""
        self._state.is_free[:] = is_free[self._order]
        self._used = self._state.is_free[: self.sample].sum(axis=0)

    def update_cuts(self) -> None:
        self._in_parts(lambda _, *span: cut_pool.update_cuts(self.graph, self._state, *span))

    def find_cuts(self) -> None:
        """Add each slot's minimum cut to the pool, which must be up to date."""
        shared = self.graph, self._state
        self._in_parts(lambda part, *span: cut_pool.find_cuts(*shared, self._flows[part], *span))

    def tightest_rows(self, count: int, above: float) -> tuple[Floats, Floats]:
        """See `cut_pool.tightest_rows`."""
        return cut_pool.tightest_rows(self.graph, self._state, self.sample, count, above)

    def anneal(self, toll: Floats, settings: annealing.Settings, rng: np.random.Generator) -> None:
        """One sweep over the sample, which brings its cuts up to date."""
        parts = 1 if settings.is_auction else self.parts
        before = self._used - self.quota
        seeds = [new_rng_state(rng) for _ in range(parts)]
        # A part cannot see what the others take, so it supposes that they do as it does.
        settings = settings._replace(toll_growth=settings.toll_growth**parts)
        shared = self.graph, self._state, self._checks

        def sweep(part: int, start: int, end: int) -> None:
            scratch = self._scratches[part]
            scratch.toll[:] = toll
            scratch.random[:] = seeds[part]
            scratch.excess[:] = before
            annealing.sweep(*shared, self._flows[part], scratch, settings, start, end)

        self._in_parts(sweep, parts)
        for scratch in self._scratches[:parts]:
            self._used += scratch.excess - before

    def hand_out(self) -> None:
        """Give away the free slots that are left. No site may be over its quota."""
        left = self.quota - self._used
        hand_out.hand_out(self.graph, self._state, self._flows[0], left)
        self._used = self.quota - left

    def limits(self) -> Floats:
        """What each site may carry, indexed `[slot, site]` as in the instance."""
        most = self.graph.most
        limits = np.empty(most.shape)
        limits[self._order] = np.where(self._state.is_free, most, np.minimum(most, self.level))
        return limits

    @property
    def parts(self) -> int:
        """How many threads share the sample."""
        cells = self.sample * len(self.level)
        return max(
            1, min(len(self._flows), self.sample, cells // self._parameters.cells_per_thread)
        )

    def _in_parts(self, work: Callable[..., None], parts: int | None = None) -> None:
        """Call `work(part, start, end)` for each thread's share of the sample."""
        spans = enumerate(ranges(self.sample, parts or self.parts))
        in_parallel(lambda span: work(span[0], *span[1]), spans)
