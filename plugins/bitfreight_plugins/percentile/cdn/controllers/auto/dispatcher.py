"""Assigns one slot's customers at the plan's levels and prices, starting from the slot before."""

import math

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cdn.controllers.auto.meters import Meters
from bitfreight_plugins.percentile.cdn.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cdn.kernel import network as kernel
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import new_slot
from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first
from bitfreight_plugins.percentile.cdn.kernel.repair import repair
from bitfreight_plugins.percentile.cdn.online.views import Network
from bitfreight_plugins.percentile.cdn.solvers.search.sweep import State, Terms, sweep


class Dispatcher:
    """A customer stays where it is, unless its server is over a limit or another needs its place.

    Attributes:
        assignment: `[1, customer]`, the last decision.
        load: `[1, server]`, the traffic that it should bring.
    """

    def __init__(
        self, network: Network, parameters: AutoParameters, rng: np.random.Generator
    ) -> None:
        self._network = network
        self._parameters = parameters
        self._slot = kernel.blank_network(network.parent, network.depth, network.reach, 1)
        self._work = new_slot(self._slot, int(rng.integers(2**62)))
        self._is_free = np.zeros(self._slot.capacity.shape, bool)
        self.assignment: Ints = np.full(self._slot.demand.shape, -1)
        self.load: Floats = np.zeros(self._slot.capacity.shape)

    def fit(
        self, demand: Floats, capacity: Floats, miss_rate: Floats, reach: Bools, meters: Meters
    ) -> None:
        """Open a slot, and move only the customers that the capacities and outages force to."""
        slot = self._slot
        servers = self.assignment[0]
        reach = reach & (capacity > 0)
        # An idle customer needs a server too, as it may wake.
        demand = np.maximum(demand, np.finfo(float).tiny) * reach.any(axis=1)
        placed = np.flatnonzero(servers >= 0)
        servers[placed[~reach[placed, servers[placed]]]] = -1
        for limit in (meters.safe(capacity), capacity):
            kernel.fill_slot(slot, demand, limit, miss_rate, reach)
            self.load = kernel.load_of(slot, self.assignment)
            if (self.load <= slot.capacity).all() and not demand[servers < 0].any():
                return
            if repair(self._work, slot, 0, self.assignment, self._parameters.repair_passes):
                break
        else:
            cheapest = cheapest_first(slot, self._network.price)[0]
            servers[cheapest >= 0] = cheapest[cheapest >= 0]
        self.load = kernel.load_of(slot, self.assignment)

    def improve(self, plan: State, terms: Terms, meters: Meters) -> None:
        """Move customers off servers that are over their levels, or spend free slots on them."""
        parameters = self._parameters
        overshoot = meters.overshoot(plan.level)
        level = np.maximum(plan.level, meters.sunk - overshoot)
        allowed = self._allowance(level + overshoot, plan.multiplier, terms, meters)
        # One of the plan's rows is this slot, so it may have one more than the plan has spare.
        spare = np.clip(allowed, 0, plan.spare + 1)
        self._is_free &= (spare > 0) & (self.load > level)
        spare -= self._is_free[0]
        multiplier = parameters.markup * plan.multiplier
        state = State(self.assignment, self.load, self._is_free, level, spare, multiplier)
        terms = terms._replace(
            purchases=parameters.purchases if self._network.free_slots else 0,
            longest=parameters.decision_chain_length,
            longest_in_trial=parameters.trial_chain_length,
        )
        visits = np.zeros(parameters.visits, np.int64)
        sweep(self._work, self._slot, state, self._network.price, terms, visits)

    def _allowance(self, level: Floats, multiplier: Floats, terms: Terms, meters: Meters) -> Ints:
        """How many free slots each server may still spend. One too many would be billed whole."""
        network = self._network
        parameters = self._parameters
        price = np.where(network.price > 0, network.price, np.inf)
        worth_a_slot = np.sqrt(2 * terms.softness * multiplier / price)
        spent = meters.count_above(level + parameters.spent_overload * worth_a_slot)
        pace = min(1.0, parameters.head_start + len(meters.traffic) / network.slots)
        return math.ceil(pace * network.free_slots) - spent
