"""Levels and prices of free slots for the rest of the period, by the search's penalty method.

Its rows are slots spread over the period. Those to come hold a scenario, and passes move their
customers and free slots. Those that are past hold what the servers carried, and cannot change.
"""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.controllers.auto.meters import Meters
from bitfreight_plugins.percentile.cdn.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cdn.kernel import network as kernel
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import new_slot
from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first
from bitfreight_plugins.percentile.cdn.kernel.repair import repair
from bitfreight_plugins.percentile.cdn.online.views import Network
from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchParameters
from bitfreight_plugins.percentile.cdn.solvers.search.sweep import State, Terms, sweep
from bitfreight_plugins.percentile.solvers.smoothed_bill import fit_levels, multiplier_direction

_SEARCH = SearchParameters()


class Planner:
    """It has a plan once it has been updated and has made a pass.

    Attributes:
        slots: `[row]`, the slot of each.
        state: Its levels, multipliers and spare free slots are the plan.
        terms: Those of the last pass.
        passes: How many there have been.
    """

    def __init__(
        self, network: Network, parameters: AutoParameters, rng: np.random.Generator
    ) -> None:
        rows = min(network.slots, parameters.rows)
        self._width = network.slots / rows
        self.slots: Ints = ((np.arange(rows) + rng.random(rows)) * self._width).astype(np.int64)
        self.passes = 0
        self._network = network
        self._parameters = parameters
        self._rng = rng
        self._free = round(network.free_slots / self._width)
        self._rows = kernel.blank_network(network.parent, network.depth, network.reach, rows)
        self._work = new_slot(self._rows, int(rng.integers(2**62)))
        self._is_edge = network.reach.any(axis=0)
        self._velocity = np.zeros(len(network.servers))
        self._done = 0  # the rows that are past

    def update(self, demand: Floats, miss_rate: Floats, capacity: Floats, meters: Meters) -> None:
        """Take in a new scenario, and what has happened.

        Args:
            demand: `[row, customer]`.
            miss_rate: `[row, server]`.
            capacity: `[server]`.
            meters: What the servers have carried.
        """
        rows = self._rows
        rows.demand[:] = demand * self._network.reach.any(axis=1)
        rows.miss_rate[:] = miss_rate
        rows.capacity[:] = meters.safe(capacity)
        past = meters.traffic
        self._done = done = min(int(len(past) / self._width), len(self.slots) - 1)
        if not self.passes:
            self._begin()
        state = self.state
        state.load[:] = kernel.load_of(rows, state.assignment)
        is_unserved = (state.assignment < 0) & (rows.demand > 0)
        is_broken = np.hstack([state.load > rows.capacity, is_unserved])
        for row in (done + np.flatnonzero(is_broken[done:].any(axis=1))).tolist():
            repair(self._work, rows, row, state.assignment, self._parameters.repair_passes)
        state.load[:] = kernel.load_of(rows, state.assignment)
        margin = meters.overshoot(state.level)
        ranks = ((np.arange(done) + 0.5) * self._width).astype(np.int64)
        state.load[:done] = np.sort(past, axis=0)[::-1][ranks] - margin
        self._lowest = np.maximum(self._network.commit - margin, 0.0)

    def improve(self) -> None:
        """One pass over the rows to come, and a step of the multipliers and the levels."""
        parameters = self._parameters
        state = self.state
        self.passes += 1
        progress = min(1.0, self.passes / parameters.opening_passes)
        overload = parameters.first_overload ** (1 - progress) * parameters.overload**progress
        self.terms = Terms(
            softness=overload * self._coarse * (len(self.slots) - self._free),
            steepness=min(_SEARCH.most_steepness, _SEARCH.steepness / max(self._free, 1)),
            purchases=parameters.purchases if self._free else 0,
            longest=parameters.chain_length,
            longest_in_trial=1,
            worth_a_trial=_SEARCH.worth_a_trial,
            swap_chance=_SEARCH.swap_chance,
        )
        self._share_free_slots()
        order = self._done + self._rng.permutation(len(self.slots) - self._done)
        sweep(self._work, self._rows, state, self._network.price, self.terms, order)
        direction = multiplier_direction(state.spare, max(1, parameters.spare * self._free))
        # A higher price cannot win back free slots that are spent.
        direction[(direction > 0) & ~state.is_free[self._done :].any(axis=0)] = 0.0
        state.multiplier[:] = np.clip(
            state.multiplier * np.exp(_SEARCH.cold.multiplier_step * direction),
            self._first_multiplier / _SEARCH.multiplier_range,
            self._first_multiplier * _SEARCH.multiplier_range,
        )
        best = state.level.copy()
        fit_levels(state.load, state.is_free, np.full(len(best), self.terms.softness), best)
        step = np.maximum(best, self._lowest) - state.level
        self._velocity = step + parameters.momentum * self._velocity
        state.level[:] = np.maximum(state.level + self._velocity, self._lowest)

    def _begin(self) -> None:
        """The cheapest servers, the same level on all edge servers, and no free slot taken."""
        rows = self._rows
        price = self._network.price
        assignment = cheapest_first(rows, price)
        load = kernel.load_of(rows, assignment)
        even = float(rows.demand.sum(axis=1).mean() / self._is_edge.sum())
        usual = float(rows.demand[rows.demand > 0].mean())
        self._coarse = max(usual, even / _SEARCH.fewest_customers)
        # A free slot is worth about the level that would carry as much over the whole period.
        highest = kernel.most_load(rows).max(axis=0)
        self._first_multiplier = price * np.maximum(highest, usual) / len(self.slots)
        self.state = State(
            assignment=assignment,
            load=load,
            is_free=np.zeros(load.shape, bool),
            level=np.where(self._is_edge, even, load.mean(axis=0)),
            spare=np.zeros(len(price), np.int64),
            multiplier=self._first_multiplier.copy(),
        )

    def _share_free_slots(self) -> None:
        """Past rows take the free slots that are worth their price, and rows to come the rest."""
        state = self.state
        done = self._done
        to_come = 1 - done / len(self.slots)
        planned = self._free - round(self._parameters.reserve * self._free * to_come)
        ahead = state.is_free[done:]
        # Past rows are sorted, so a server's free slots among them are the first.
        top = state.load[: min(done, self._free)]
        left = np.maximum(planned - ahead.sum(axis=0) - np.arange(1, len(top) + 1)[:, None], 0)
        cost = 2 * self.terms.softness * state.multiplier * np.exp(-self.terms.steepness * left)
        state.is_free[:done] = False
        penalty = self._network.price * np.maximum(top - state.level, 0) ** 2
        state.is_free[: len(top)] = penalty > cost
        room = np.maximum(planned - state.is_free[:done].sum(axis=0), 0)
        ahead &= _rank(np.where(ahead, state.load[done:], -1.0)) < room
        # Servers above the edge do not trade.
        inner = ~self._is_edge
        state.is_free[:, inner] = _rank(state.load[:, inner]) < planned
        state.spare[:] = np.maximum(planned - state.is_free.sum(axis=0), 0)


def _rank(load: Floats) -> Ints:
    """How many rows of the same column are higher."""
    return np.argsort(np.argsort(-load, axis=0), axis=0)
