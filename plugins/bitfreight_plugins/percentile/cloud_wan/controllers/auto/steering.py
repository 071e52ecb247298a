"""One period of `auto`: learn from each slot, plan when that is due, and route."""

from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.controllers.auto import next_slot, routing
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.past import Past
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.planner import Outlook, Planner
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.scenarios import Scenarios
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.spikes import Spikes
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import ROUNDING
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen
from bitfreight_plugins.percentile.day_length import slots_a_day

_WARM_UP = 2000  # slots of history that the autoregression learns from
_WORK_AT_ONCE = 8000  # iterations times sites


class Stance(NamedTuple):
    """How a policy leans on the planner. The controller `auto` keeps the defaults."""

    demand: float = 1.0  # a factor on the scenarios
    insurance: float = 1.0  # on the rate of surges
    margin: float = 1.0  # on the margin under a level
    reserve: float = 0.0  # the share of the free slots that are left which a plan may not count on
    is_free_first: bool = False  # set the plan aside, and let a level rise only as it is sunk


class Steering:
    """`history` is the demand of the earlier periods, indexed `[slot, client]`.

    A decision is `see` and then `route`. Between them, `steer` may change the stance.
    """

    def __init__(
        self, network: Network, history: Floats, run: bf.ControllerRun, parameters: AutoParameters
    ) -> None:
        clients, count = network.reach.shape
        self._network = network
        self._lag = run.lag
        self._parameters = parameters
        self._at_once = min(run.iterations or _WORK_AT_ONCE, 1 + _WORK_AT_ONCE // count)
        price = np.array(network.price, float)
        commit = np.array(network.commit, float)
        day = slots_a_day(network.slot_length, network.slots, history)
        self.past = past = Past(history, network.slots, day, parameters)
        self.sites = routing.new_sites(price, commit, network.free_slots)
        self.sites.tariff.price[:] = ROUNDING
        self._scenarios = Scenarios(clients, parameters, run.rng)
        self.planner = Planner(price, commit, self.sites.ledger, parameters, run.rng)
        self.model = next_slot.new_autoregression(clients)
        self._rules = routing.Rules(
            float(parameters.margin),
            float(parameters.capacity_margin),
            parameters.alarm,
            0.0,
            bool(network.integral),
            min(1.0, 1 / (parameters.settling_days * day)),
        )
        self._shares = np.zeros((clients, count))
        self._hedge = np.ones((clients, count))
        self._capacities = np.zeros((network.slots, count))
        self._uptime = np.array(network.reach, float)
        self._outage_slots = 0
        self._planned_at = 0
        self._owed = parameters.first_iterations
        self._stance = Stance()
        self.expected_levels = commit  # at the end of the period, by the last plan

        history = history[len(history) - past.now :]
        for slot in range(max(0, past.now - _WARM_UP), past.now):
            demand = np.array(history[slot])
            next_slot.learn(self.model, past.logs, past.profile, past.offset, slot, demand)
        self._spikes = Spikes(history, network)
        self._volume = history.sum()
        if self._lag and past.now:
            self.sites.spread[:] = self.sites.usual_spread[:] = np.median(self.model.spread)

    def decide(self, seen: Seen) -> Floats:
        self.see(seen)
        return self.route()

    def see(self, seen: Seen) -> bool:
        """Learn from the slot, and plan if that is due. Returns whether it planned."""
        observed = np.array(seen.demand, float)
        capacity = np.array(seen.capacity, float)
        reach = np.array(seen.reach, bool)
        is_alarm = False
        if seen.slot:
            is_alarm = routing.account(self.sites, np.array(seen.traffic, float), self._rules.alarm)
        if self._lag:
            if seen.slot:
                self._learn(observed)
            demand = self.model.demand
            spread = self.model.spread
        else:
            is_missing = np.isnan(observed)
            demand = np.where(is_missing, self.model.demand, observed)
            spread = is_missing * self.model.spread
            self._learn(observed)
        self._capacities[seen.slot] = capacity
        self._uptime += (reach - self._uptime) / self.past.day
        self._outage_slots += not np.array_equal(reach, self._network.reach)
        self._slot = demand, spread, reach, capacity
        if not self._volume:
            return False
        self._schedule(seen.slot, is_alarm)
        # With no free slots, the levels just rise where that is cheapest.
        is_due = bool(self._owed and self._network.free_slots)
        if is_due:
            self._plan(seen.slot)
        return is_due

    def steer(self, stance: Stance) -> None:
        """It holds at once for routing, and for the planner from its next plan on."""
        self._stance = stance
        self._rules = self._rules._replace(margin=stance.margin * self._parameters.margin)
        sites = self.sites
        network = self._network
        iterate = self.planner.iterate
        sunk = np.maximum(sites.ledger[:, -1], network.commit)
        is_planned = (sites.price == 0) | (not stance.is_free_first)
        sites.level[:] = np.maximum(sunk, iterate.level * is_planned)
        spent = np.sum(sites.ledger > sites.level[:, None] * (1 + ROUNDING), axis=1)
        sites.left_at_plan[:] = network.free_slots - spent
        sites.tariff.price[:] = iterate.tariff.price
        sites.tariff.least_rise[:] = iterate.tariff.least_rise
        if stance.is_free_first:
            # All free slots cost alike, but for the markup at sites that have few left.
            worth = sites.price.mean() * self._volume / self.past.now / sites.ledger.size
            sites.tariff.price[:] = worth / 2 + ROUNDING
            sites.left_at_plan[:] = network.free_slots * (1 - self._planned_at / network.slots)

    def route(self) -> Floats:
        """The weights for the slot that was last seen."""
        demand, spread, reach, capacity = self._slot
        if not self._volume:  # nothing is known yet
            self.sites.bursts[:] = True
            return np.where(reach, capacity, 0.0)
        shares = self._shares
        routing.route(self.sites, self._rules, shares, self._hedge, demand, spread, reach, capacity)
        # A client that is idle may come back, and then needs a site that is up.
        return np.where((shares * reach).any(axis=1, keepdims=True), shares, reach)

    def _learn(self, demand: Floats) -> None:
        past = self.past
        next_slot.learn(self.model, past.logs, past.profile, past.offset, past.now, demand)
        past.now += 1
        self._volume += np.fmax(demand, 0).sum()
        if self._lag:
            self._spikes.add(demand)

    def _schedule(self, slot: int, is_alarm: bool) -> None:
        """Add to the iterations that are owed. What one decision has no time for, the next does."""
        parameters = self._parameters
        since = slot - self._planned_at
        usual = self.past.day / parameters.plans_a_day
        usual = min(parameters.thrift * usual, max(usual, slot))
        interval = min(usual, (self._network.slots - slot) / 4)
        if self.past.now < 2 * self.past.day:  # each hour still changes the forecast
            is_alarm = True
        if is_alarm and since >= usual / 4:
            self._owed = max(self._owed, parameters.alarm_iterations)
        elif since >= max(interval, usual / 8):
            self._owed = max(self._owed, parameters.iterations)

    def _plan(self, slot: int) -> None:
        network = self._network
        parameters = self._parameters
        sites = self.sites
        past = self.past
        slots_left = network.slots - slot
        recent = np.sort(self._capacities[max(0, slot - past.day) : slot + 1], axis=0)
        capacity = recent[len(recent) // 2]
        if self._lag:
            allowed = parameters.overflow * self._volume
            self._hedge = self._spikes.hedge(capacity, sites.level, allowed)
        reserve = parameters.spike_reserve * self._spikes.slots_needed(capacity)
        most_reserve = min(parameters.most_reserve * network.free_slots, slots_left)
        stance = self._stance
        left = np.sum(sites.ledger[:, :-1] <= sites.level[:, None] * (1 + ROUNDING), axis=1)
        kept_back = stance.reserve * np.minimum(left, slots_left)
        outlook = Outlook(
            most_share=routing.largest_shares(self._hedge, self._uptime > 0.5, capacity),
            capacity=capacity,
            ceiling=capacity / (1 + parameters.capacity_margin * sites.usual_spread),
            usable=1 / (1 + self._rules.margin * sites.usual_spread),
            accidents=sites.accident_rate * slots_left,
            reserve=np.maximum(np.minimum(reserve, most_reserve), kept_back),
        )
        past.decompose()
        prior = network.slots / 2
        outage_share = (self._outage_slots + parameters.outage_share * prior) / (slot + prior)
        samples = self._scenarios.draw(
            past, slots_left, outage_share, len(capacity), stance.insurance
        )
        samples.demand[:] *= stance.demand
        iterations = min(self._owed, self._at_once)
        self.planner.improve(samples, outlook, iterations)
        self._owed -= iterations
        self._planned_at = slot

        iterate = self.planner.iterate
        self.steer(stance)
        self.expected_levels = samples.probability @ iterate.final
        bill = sites.price @ self.expected_levels
        volume = self._volume / past.now * network.slots
        self._rules = self._rules._replace(move_price=float(parameters.calm * bill / volume))
