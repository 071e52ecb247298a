"""The environment `bitfreight/Cdn-v0`."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_envs.base import Pilot, PlanningEnv
from bitfreight_envs.cdn import moves, rehearsal
from bitfreight_envs.cdn.features import ACTION_FEATURES, CONTEXT_FEATURES, observe
from bitfreight_envs.cdn.graph import graph_of
from bitfreight_envs.cdn.mixture import MIXTURE, periods_of
from bitfreight_envs.cdn.pilot import CdnPilot
from bitfreight_envs.cdn.rules import RULES
from bitfreight_envs.cdn.state import RAISE, SPEND
from bitfreight_envs.graph import Graph
from bitfreight_envs.learn.rehearsal.compiled_network import Take, Weights
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.pictures.meters import Meters, meters_picture
from bitfreight_envs.records import Before, Record, checked_lag, lag_of
from bitfreight_envs.sources import Source
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.cdn.check import egress
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.online.episode import CdnEpisode


class Case(NamedTuple):
    instance: CdnInstance
    history: Sequence[Any]
    lag: int


def _scale_of(instance: CdnInstance) -> float:
    servers = instance.servers
    price = servers.price_per_mbps
    demand = instance.customers.demand.by_slot()[0].sum()
    mean_price = price[servers.is_edge].mean() if len(price) else 0.0
    return float(price @ servers.commit + mean_price * demand) or 1.0


class CdnEnv(PlanningEnv[Case]):
    """Assign customers to servers slot by slot, seeing only what a controller sees.

    Each server has a level, at first its commit. Customers stay where they are while their server
    is within its level. Otherwise some leave it, and each takes a place within the levels, if need
    be by a chain of up to four moves. A step is taken only for a customer that finds none.

    Action: the customer, or the last of its chain, goes to a server. With `2 * server` that spends
    a free slot, and may then fill up to its capacity. With `2 * server + 1` it raises its level by
    what it lacks, which frees the spent slots below. Only edge servers that a chain reaches, and
    that have capacity all the way up, are allowed. The level of a server above the edge is no
    limit: it follows the traffic, as the rate that more slots than are free have reached.

    Observation: for each allowed action, the server's prices up to the root, its level and free
    slots, and the demand of its region so far (see `features`). `stage` is the slot.

    Reward: minus the price of what the levels have risen by. The first step also pays for the
    commits, and the last settles the difference from the real bill. `scale` is the price of the
    commits, plus the first slot's demand at the edge servers' mean price.

    End: after the last slot. If no customer needs an action, that takes one step, with action 0.
    What does not fit spills and is repaired, as in a backtest. A dead end is a slot in which that
    fails. The episode then costs `scale` more than the peak of all demand on every server.

    Args:
        instances: As for any `PlanningEnv`. With a `history`, they are consecutive periods.
        lag: 0, 1, or `both` for 1 in every odd draw. At 1, a slot is assigned by a forecast, with
            a margin below each level.
        history: The most earlier periods that are known, or instances that come before all the
            others and are not played. By default there is none.
        keywords: The others of `PlanningEnv`.
    """

    problem = "cdn"
    default_presets = ("day",)
    mixture = MIXTURE
    action_features = ACTION_FEATURES
    context_features = CONTEXT_FEATURES
    rules = RULES
    base_feature = "tuned"

    def __init__(
        self, instances: Any = None, *, lag: int | str = 0, history: Any = None, **keywords: Any
    ) -> None:
        self._lag = checked_lag(lag)
        self._history = history
        super().__init__(instances, **keywords)

    @classmethod
    def pilot(
        cls, network: Any, history: Sequence[Any], run: bf.ControllerRun, **settings: Any
    ) -> Pilot:
        return CdnPilot(network, history, run.lag, **settings)

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        traffic = egress(self.instance, plan)
        targets = billed_rates(self.instance, self.instance.servers, [traffic])

        def advise() -> Bools:
            """Rise to the plan's levels, then spend where it does, or else wherever one can."""
            if not self._is_asking:
                return self.action_masks()
            servers = self._pilot.state.servers[:-1]
            raised = servers["level"] + servers["deficit"]
            wanted = np.zeros((3, len(self._mask) // 2, 2), bool)
            wanted[0, : len(targets), RAISE] = raised <= targets * (1 + 1e-6)
            wanted[1, : len(targets), SPEND] = traffic[self.stage] > targets * (1 + 1e-6)
            wanted[2, :, SPEND] = True
            choices = wanted.reshape(3, -1) & self._mask
            return next((one for one in choices if one.any()), self.action_masks())

        return advise

    def rehearse(self, draw: int, weights: Weights, chances: Floats) -> list[Take]:
        """For training: this draw in compiled code, once for each row of `chances`."""
        case = self.source[draw][1]
        scale = _scale_of(case.instance)
        takes = rehearsal.takes(*case, weights, chances)
        return [take._replace(result=-take.result / scale) for take in takes]

    def _new_source(self, *arguments: Any) -> Source[Case]:
        if self._history is None and self._lag != "both":
            return Source(*arguments)
        history = 0 if self._history is None else self._history
        return Record(*arguments, history=history, mixture_periods=periods_of)

    def _prepare(self, instance: CdnInstance, before: Before | None = None) -> Case:
        history, draw = before or Before()
        return Case(instance, history, lag_of(self._lag, draw))

    def _shape_of(self, case: Case) -> tuple[int, ...]:
        return (2 * len(case.instance.servers),)

    def _begin(self, case: Case) -> None:
        self._episode = CdnEpisode(case.instance, case.lag)
        self._pilot = CdnPilot(self._episode.network(), case.history, case.lag)
        self._paid = 0.0
        self.scale = _scale_of(case.instance)
        self._play_on(self._pilot.open(self._episode.observe()))

    def _act(self, action: int) -> tuple[float, bool]:
        if self._is_asking:
            self._play_on(moves.act(self._pilot.state, action))
        self.is_dead_end = self._episode.has_unserved
        due = self._price_of_levels() if self._is_asking else self._bill()
        gain = self._paid - due
        self._paid = due
        return gain, not self._is_asking

    def _play_on(self, is_asking: bool) -> None:
        """Until a customer needs an action, or the episode is over."""
        episode = self._episode
        while not is_asking:
            episode.apply(self._pilot.decision())
            self.stage += 1
            if self.stage == episode.steps or episode.has_unserved:
                break
            is_asking = self._pilot.open(episode.observe())
        self._is_asking = is_asking
        if is_asking:
            observe(self._pilot.state, self._features, self._context, self._mask)
        else:
            for array in (self._features, self._context, self._mask):
                array.fill(0)
            self._mask[0] = True

    def _price_of_levels(self) -> float:
        servers = self._pilot.state.servers
        return float(servers["price"] @ servers["level"])

    def _bill(self) -> float:
        servers = self.instance.servers
        if self.is_dead_end:
            peak = self.instance.customers.demand.by_slot().sum(axis=1).max()
            return float(servers.price_per_mbps @ np.maximum(servers.commit, peak)) + self.scale
        rates = billed_rates(self.instance, servers, [self._episode.traffic])
        return float(servers.price_per_mbps @ rates)

    def _plan(self) -> bf.PlanTables:
        return self._episode.plan()

    def _graph(self) -> Graph:
        return graph_of(self._pilot.state)

    def _picture(self) -> Picture:
        instance = self.instance
        servers = self._pilot.state.servers[:-1]
        traffic = np.vstack([self._episode.traffic[: self.stage], servers["load"]])
        meters = Meters(
            instance.servers.name,
            traffic[: instance.slots],
            servers["level"],
            servers["price"],
            servers["spent"],
            instance.free_slots,
            instance.slots,
        )
        return meters_picture(self._describe(), meters)

    def _describe(self) -> str:
        state = self._pilot.state
        free_slots = self.instance.free_slots
        where = "The episode is over"
        if self._is_asking:
            who = state.queue[state.period["turn"][0]]
            where = (
                f"In slot {self.stage} of {self._episode.steps}, "
                f"{self.instance.customers.name[who]} needs a server"
            )
        lines = [f"{where}. The bill so far is {self._paid:,.2f}."]
        lines += [
            f"{name}: level {server['level']:,.6g} Mb/s, "
            f"{free_slots - server['spent']} of {free_slots} free slots left"
            for name, server in zip(self.instance.servers.name, state.servers[:-1], strict=True)
        ]
        return "\n".join(lines)
