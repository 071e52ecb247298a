"""The pilot that runs the controller `auto`, and asks the policy for a stance after each plan."""

import math

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_envs.cloud_wan_v1.cover.player import Coverer
from bitfreight_envs.cloud_wan_v1.pilot import SlotPilot
from bitfreight_envs.cloud_wan_v1.stances import choices, features
from bitfreight_envs.cloud_wan_v1.stances.choices import COVER, STANCES
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoParameters
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.steering import Steering
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen
from bitfreight_plugins.percentile.day_length import slots_a_day

# Sites times days. A larger period plans less often than `auto`, so that it takes little longer.
_FULL_EFFORT = 500
_THRIFT_POWER = 1.3
# Covering a sample takes up to the square of the sites. With more than these, there are fewer.
_FULL_SAMPLES = 40
_AT_ONCE = 1e-9
_CROWDING = features.CONTEXT_FEATURES.index("crowding")
_ROW_SCALE = 0.1  # one row in many has it, and a network clips what is far from the mean


class StancePilot(SlotPilot):
    action_features = choices.ACTION_FEATURES
    context_features = features.CONTEXT_FEATURES
    rules = choices.RULES

    def __init__(
        self, network: Network, past: Floats, lag: int, rng: np.random.Generator, move_cost: float
    ) -> None:
        super().__init__(network, move_cost)
        days = network.slots / slots_a_day(network.slot_length, network.slots, past)
        run = bf.ControllerRun(None, lag=lag)
        run.rng = rng
        parameters = _affordable(AutoParameters(calm=self._calm), len(network.sites), days)
        self._steering = Steering(network, past, run, parameters)
        self._network = network
        self.level = self._steering.sites.level
        self._lag = lag
        self.rows[:] = choices.ROWS
        self.mask[:COVER] = [lag or stance.margin == 1 for stance in STANCES]
        self._past = past
        self._is_unused = True  # no traffic has been routed yet
        self._coverer: Coverer | None = None

    @staticmethod
    def shape_for(network: Network) -> tuple[int, ...]:
        return (len(choices.ROWS),)

    def see(self, seen: Seen) -> bool:
        self._seen = seen
        if self._coverer:
            return False
        self._is_unused &= not seen.traffic.any()
        has_planned = self._steering.see(seen)
        if has_planned:
            self.context[:] = features.context_of(self._steering, self._network, seen, self._lag)
            self.mask[COVER] = self._is_unused and not self._lag
            self.rows[COVER, -1] = _ROW_SCALE * self.context[_CROWDING] * self.mask[COVER]
        return has_planned

    def act(self, action: int) -> None:
        if action == COVER:
            self._coverer = Coverer(self._network, self._past, self.level)
        else:
            self._steering.steer(STANCES[action])

    def weights(self) -> Floats:
        return self._coverer.decide(self._seen) if self._coverer else self._steering.route()

    def towards(self, levels: Floats) -> Bools:
        planned = self._steering.planner.iterate.level
        sunk = np.maximum(self._network.commit, self._steering.sites.ledger[:, -1])
        to_plan, to_sunk = np.abs([planned - levels, sunk - levels]) @ self._network.price
        best = choices.FREE_FIRST if to_sunk < to_plan else STANCES[0]
        return np.arange(len(self.mask)) == STANCES.index(best)


def _affordable(usual: AutoParameters, sites: int, days: float) -> AutoParameters:
    share = min(_FULL_SAMPLES / sites, 1)
    changes = {
        "thrift": max(sites * days / _FULL_EFFORT, 1) ** _THRIFT_POWER,
        "scenarios": math.ceil(share * usual.scenarios),
        "surges": math.ceil(share * usual.surges),
        "samples": usual.batches * math.ceil(share * usual.samples / usual.batches),
    }
    if share < 1:
        changes["settling_days"] = _AT_ONCE  # which saves routing each slot a second time
    return usual.model_copy(update=changes)
