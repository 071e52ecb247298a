"""The environment `bitfreight/CloudWan-v1`."""

import copy
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_envs.base import Evaluation, PlanningEnv
from bitfreight_envs.cloud_wan_v1 import views
from bitfreight_envs.cloud_wan_v1.case import Case, is_short
from bitfreight_envs.cloud_wan_v1.levels.pilot import LevelsPilot
from bitfreight_envs.cloud_wan_v1.mixture import MIXTURE, periods_of
from bitfreight_envs.cloud_wan_v1.pilot import SlotPilot
from bitfreight_envs.cloud_wan_v1.stances.choices import ODDS
from bitfreight_envs.cloud_wan_v1.stances.pilot import StancePilot
from bitfreight_envs.graph import Graph
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.records import Before, Record, checked_lag, lag_of
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.cloud_wan.check import egress
from bitfreight_plugins.percentile.cloud_wan.controllers.history import demand_of
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import record
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.online import CloudWanEpisode, Network

_PILOTS: dict[str, type[LevelsPilot | StancePilot]] = {"levels": LevelsPilot, "stance": StancePilot}
_MOST_MOVE_COST = 100


class CloudWanV1Env(PlanningEnv[Case]):
    """Serve a billing period slot by slot, seeing just what a controller sees in a backtest.

    Each site has a level and a price for its free slots. The router of the controller `auto` keeps
    the sites under their levels, and chooses the cheapest bursts where that fails.

    Action, with `decide="levels"`: a step is a slot. 0 holds. `5 * site + 1` raises the site's
    level, `+ 2` lowers it, `+ 3` makes its free slots dearer and `+ 4` makes them cheaper.

    Action, with `decide="stance"`: the planner of `auto` sets the levels and prices, and a step
    lasts from one of its plans to the next. An action is one of 56 stances. The first 54 lean on
    the scenarios' demand, the insurance against surges, the reserve and, at lag 1, the margins.
    Action 0 leans on none, and so plays as `auto` does with seed 0. Action 54 sets the plan aside,
    and spends free slots first. Action 55 dismisses the planner, and covers each slot with bursts
    to the end. It is allowed only at lag 0, before the first traffic. A period with nothing to plan
    takes one step.

    Observation: see `levels.features`, or `stances.choices` and `stances.features`. `stage` is the
    slot.

    Reward: minus what the step adds to the bill that is sunk, and minus the cost of its moves.
    `scale` is the price of the commits, plus the first slot's demand at the mean price.

    End: after the last slot. A dead end is a slot that no routing can serve, so only an instance
    with no plan has one.

    Args:
        instances: Consecutive periods, oldest first. One that spans months is cut into them.
        decide: `levels` or `stance`.
        history: The most earlier periods that are known, or instances that come before all the
            others and are not played. By default a period knows all that come before it, and a
            preset with the option `month` draws one. With 0, the instances may be unrelated.
        lag: 0, 1, or `both` for 1 in every odd draw.
        move_cost: Moving all traffic in every slot costs this many times the mean demand at the
            mean price.
        seeds: How many instances to draw from the preset, or their seeds.
        keywords: The others of `PlanningEnv`.
    """

    problem = "cloud-wan"
    default_presets = ("downloads",)
    warm_up_preset = "tiny"
    evaluation = Evaluation(draws=20, times=3)
    mixture = MIXTURE
    action_features = LevelsPilot.action_features
    context_features = LevelsPilot.context_features
    rules = LevelsPilot.rules

    def __init__(
        self,
        instances: Any = None,
        *,
        decide: str = "levels",
        history: Any = None,
        lag: int | str = 0,
        move_cost: float = 0.0,
        seeds: int | Sequence[int] = 64,
        **keywords: Any,
    ) -> None:
        self.pilot_type = _pilot_type(decide, move_cost)
        for name in ("action_features", "context_features", "rules"):
            setattr(self, name, getattr(self.pilot_type, name))
        if self.pilot_type is StancePilot:
            self.action_odds = ODDS  # by which a training knows that it may hold an action
            self.evaluation = Evaluation(draws=4, times=1)
        self._history = history
        self._lag = checked_lag(lag)
        self._move_cost = float(move_cost)
        super().__init__(instances, seeds=seeds, **keywords)

    @classmethod
    def pilot(
        cls, network: Network, history: Sequence[Any], run: bf.ControllerRun, **settings: Any
    ) -> SlotPilot:
        move_cost = settings.get("move_cost", 0.0)
        pilot_type = _pilot_type(settings.get("decide", "levels"), move_cost)
        return pilot_type(network, demand_of(history, network), run.lag, run.rng, move_cost)

    def new_pilot(self, case: Case) -> SlotPilot:
        """As a backtest with seed 0 would make it."""
        rng = np.random.default_rng(0)
        return self.pilot_type(case.network, case.past_demand(), case.lag, rng, self._move_cost)

    def replay(self, case: Case, actions: Sequence[int]) -> bf.PlanTables:
        """The plan of a whole episode, played aside."""
        aside = copy.deepcopy(self, {id(self.source): self.source})
        aside._begin(case)
        for action in actions:
            aside._act(action)
        return aside._plan()

    def advice(self, plan: bf.Plan) -> Callable[[], Bools]:
        levels = billed_rates(self.instance, self.instance.sites, [egress(self.instance, plan)])

        def advise() -> Bools:
            if self._has_ended:
                return self.action_masks()
            good = self._pilot.towards(levels)
            return np.pad(good, (0, len(self._mask) - len(good)))

        return advise

    def _new_source(self, *arguments: Any) -> Record[Case]:
        return Record(*arguments, history=self._history, mixture_periods=periods_of)

    def _prepare(self, instance: CloudWanInstance, before: Before | None = None) -> Case:
        before = before or Before()
        lag = lag_of(self._lag, before.draw)
        return Case(instance, before, lag, self._move_cost)

    def _shape_of(self, case: Case) -> tuple[int, ...]:
        return self.pilot_type.shape_for(case.network)

    def _begin(self, case: Case) -> None:
        self.case = case
        self.scale = case.scale
        self.stage = 0
        self.is_dead_end = False
        self._episode = CloudWanEpisode(case.instance, case.lag)
        self._demand = case.instance.clients.demand.by_slot()
        self._pilot = self.new_pilot(case)
        self._ledger = np.zeros((len(case.network.sites), case.network.free_slots + 1))
        self._traffic = np.zeros((case.network.slots, len(case.network.sites)))
        self._paid = 0.0
        self._go_to_next_action()

    def _act(self, action: int) -> tuple[float, bool]:
        if not self._has_ended:
            self._pilot.act(action)
            self._serve()
            self._go_to_next_action()
        paid_before = self._paid
        self._paid = self._due()
        return paid_before - self._paid, self._has_ended

    @property
    def _has_ended(self) -> bool:
        return self.is_dead_end or self.stage == self._episode.steps

    def _go_to_next_action(self) -> None:
        pilot = self._pilot
        while not self._has_ended:
            self._seen = self._episode.observe()
            if pilot.see(self._seen):
                self._features[: len(pilot.rows)] = pilot.rows
                self._context[:] = pilot.context
                self._mask[: len(pilot.mask)] = pilot.mask
                return
            self._serve()
        for array in (self._features, self._context, self._mask):
            array.fill(0)
        self._mask[0] = True

    def _serve(self) -> None:
        self._episode.apply(self._pilot.weights())
        rates = self._episode.carried
        self.is_dead_end = is_short(rates, self._demand[self.stage])
        if not self.is_dead_end:
            self._traffic[self.stage] = rates.sum(axis=0)
            record(self._ledger, self._traffic[self.stage])
            self.stage += 1

    def _due(self) -> float:
        case = self.case
        if self.is_dead_end:
            return case.dead_end_cost()
        moved = self._episode.measures()["moved_share"] * self._episode.volume
        sunk = np.maximum(case.network.commit, self._ledger[:, -1])
        return float(case.network.price @ sunk) + case.move_price * moved

    def _plan(self) -> bf.PlanTables:
        return self._episode.plan()

    def _describe(self) -> str:
        return views.describe(*self._so_far())

    def _picture(self) -> Picture:
        return views.picture_of(*self._so_far())

    def _graph(self) -> Graph:
        graph = views.graph_of(*self._so_far(), self._seen, self._episode.carried)
        if self.pilot_type is LevelsPilot:  # a stance is about no one site
            graph.action_node = np.indices(self._pilot.action_shape)[0]
        return graph

    def _so_far(self) -> tuple[Network, Floats, Floats]:
        return self.case.network, self._pilot.level, self._traffic[: self.stage]


def _pilot_type(decide: str, move_cost: float) -> type[LevelsPilot | StancePilot]:
    if decide not in _PILOTS:
        raise bf.InputError(f"decide is {decide!r}; give 'levels' or 'stance'")
    if not (isinstance(move_cost, int | float) and 0 <= move_cost <= _MOST_MOVE_COST):
        raise bf.InputError(f"move_cost is {move_cost!r}; give 0 to {_MOST_MOVE_COST}")
    return _PILOTS[decide]
