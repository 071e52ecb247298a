"""The pilot that asks the policy for one move in every slot."""

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_envs.cloud_wan_v1.levels import features, moves
from bitfreight_envs.cloud_wan_v1.levels.rules import RULES
from bitfreight_envs.cloud_wan_v1.levels.state import LOWER, MOVES, RAISE, new_state
from bitfreight_envs.cloud_wan_v1.pilot import SlotPilot
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen

_NEAR = 0.05  # of a site's usual part


class LevelsPilot(SlotPilot):
    action_features = features.ACTION_FEATURES
    context_features = features.CONTEXT_FEATURES
    rules = RULES

    def __init__(
        self, network: Network, past: Floats, lag: int, _: np.random.Generator, move_cost: float
    ) -> None:
        super().__init__(network, move_cost)
        self.state = new_state(network, past, lag, self._calm)
        self.level = self.state.sites.level
        self._lag = lag

    @staticmethod
    def shape_for(network: Network) -> tuple[int, ...]:
        return len(network.sites), MOVES

    def see(self, seen: Seen) -> bool:
        state = self.state
        demand = np.array(seen.demand, float)
        traffic = moves.denoised(state.weights, demand if self._lag else state.demand, seen.traffic)
        capacity = np.array(seen.capacity, float)
        reach = np.array(seen.reach, bool, order="C")
        moves.see(state, seen.slot, demand, capacity, reach, traffic)
        features.observe(state, self.rows, self.context, self.mask)
        return True

    def act(self, action: int) -> None:
        moves.move(self.state, action)

    def weights(self) -> Floats:
        moves.decide(self.state)
        return self.state.weights.copy()

    def towards(self, levels: Floats) -> Bools:
        near = _NEAR * self.state.gauges["usual"]
        wanted = np.zeros(self.action_shape, bool)
        wanted[:, RAISE] = self.state.sites.level < levels - near
        wanted[:, LOWER] = self.state.sites.level > levels + near
        good = wanted.ravel() & self.mask
        good[0] = not good.any()
        return good
