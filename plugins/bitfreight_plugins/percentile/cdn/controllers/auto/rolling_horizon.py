"""One period of the controller: it keeps the records, and says when to plan."""

import time
from collections.abc import Sequence

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.controllers.auto.dispatcher import Dispatcher
from bitfreight_plugins.percentile.cdn.controllers.auto.forecast import Scenario, Smoother
from bitfreight_plugins.percentile.cdn.controllers.auto.meters import Meters
from bitfreight_plugins.percentile.cdn.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cdn.controllers.auto.planner import Planner
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.online.episode import CdnEpisode
from bitfreight_plugins.percentile.cdn.online.views import Network, Seen
from bitfreight_plugins.percentile.day_length import slots_a_day

_SMOOTHED_HISTORY = 100  # slots
_TWO_DAYS = 576  # of usual slots. A shorter history may not show the length of a day
_SHARE_OF_STEP_LIMIT = 0.3


class RollingHorizon:
    """The series that it forecasts are the customers' demands, and then the servers' miss rates."""

    def __init__(
        self,
        network: Network,
        history: Sequence[CdnInstance],
        run: bf.ControllerRun,
        parameters: AutoParameters,
    ) -> None:
        self._network = network
        self._run = run
        self._parameters = parameters
        servers = len(network.servers)
        self._customers = len(network.customers)
        series = self._customers + servers
        earlier = [
            np.hstack([one.customers.demand.by_slot(), one.servers.miss_rate.by_slot()])
            for one in history
        ]
        self._record = np.vstack([*earlier, np.zeros((network.slots, series))])
        self._first = self._known = len(self._record) - network.slots
        cycles = self._record[: self._first if self._first >= _TWO_DAYS else 0, : self._customers]
        self._day = slots_a_day(network.slot_length, network.slots, cycles)
        self._smoother: Smoother | None = None
        for sample in self._record[: self._first][-_SMOOTHED_HISTORY:]:
            self._smooth(sample)
        self._capacity = np.zeros(servers)  # when each was last up
        self._meters = Meters(network, parameters)
        self._planner = Planner(network, parameters, run.rng)
        self._scenario = Scenario(self._planner.slots, series, parameters, run.rng)
        self._dispatcher = Dispatcher(network, parameters, run.rng)

    def decide(self, seen: Seen) -> Ints:
        deadline = time.monotonic() + _SHARE_OF_STEP_LIMIT * self._run.step_limit
        planner = self._planner
        dispatcher = self._dispatcher
        was_forecast = self._run.lag > 0 and planner.passes > 0
        self._meters.read(seen.slot, seen.traffic, dispatcher.load[0], was_forecast)
        demand, miss_rate = self._split(self._estimate(seen))
        self._capacity = np.where(seen.capacity > 0, seen.capacity, self._capacity)
        self._plan(seen.slot, deadline)
        dispatcher.fit(demand, seen.capacity, miss_rate, seen.reach, self._meters)
        if planner.passes:
            dispatcher.improve(planner.state, planner.terms, self._meters)
        servers: Ints = dispatcher.assignment[0].copy()
        return servers

    def _estimate(self, seen: Seen) -> Floats:
        """Record what is new, and return this slot's series."""
        sample = np.concatenate([seen.demand, seen.miss_rate])
        expected = self._smoother.predict() if self._smoother else np.zeros(len(sample))
        sample = np.where(np.isnan(sample), expected, sample)
        known = self._first + seen.slot + 1 - self._run.lag
        if known == self._known:
            return sample
        self._record[self._known : known] = sample
        self._known = known
        smoother = self._smooth(sample)
        return smoother.predict() if self._run.lag else sample

    def _smooth(self, sample: Floats) -> Smoother:
        if self._smoother:
            self._smoother.update(sample)
        else:
            self._smoother = Smoother(sample)
        return self._smoother

    def _split(self, series: Floats) -> tuple[Floats, Floats]:
        return series[..., : self._customers], np.minimum(series[..., self._customers :], 1.0)

    def _plan(self, slot: int, deadline: float) -> None:
        """Make the passes that are due. Those that the limits leave out are made at later steps."""
        parameters = self._parameters
        planner = self._planner
        pause = min(self._network.slots / parameters.passes, parameters.longest_pause)
        due = parameters.opening_passes + int(slot / max(pause, 1)) - planner.passes
        if due <= 0 or not self._known:
            return
        demand, miss_rate = self._split(
            self._scenario.draw(self._record[: self._known], self._first, self._day)
        )
        if not (planner.passes or demand[:, self._network.reach.any(axis=1)].any()):
            return
        planner.update(demand, miss_rate, self._capacity, self._meters)
        for _ in range(min(due, self._run.iterations or due)):
            planner.improve()
            if not self._run.iterations and time.monotonic() > deadline:
                break


def warm_up() -> None:
    """Compile, by deciding one slot."""
    servers = [{"name": "e", "price_per_mbps": 1}]
    instance = CdnInstance(slots=1, servers=servers, customers=[{"name": "c", "demand": 1}])
    episode = CdnEpisode(instance, lag=0)
    run = bf.ControllerRun(None, lag=0, iterations=1)
    RollingHorizon(episode.network(), [], run, AutoParameters()).decide(episode.observe())
