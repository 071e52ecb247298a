"""One period, from what a controller is shown. The environment plays through this too."""

from collections.abc import Sequence

import numpy as np

from bitfreight import Ints
from bitfreight_envs.base import Policy, ask
from bitfreight_envs.cdn import moves
from bitfreight_envs.cdn.features import ACTION_FEATURES, CONTEXT_FEATURES, observe
from bitfreight_envs.cdn.forecast import take_history
from bitfreight_envs.cdn.state import State, new_state
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.kernel.network import usable
from bitfreight_plugins.percentile.cdn.online.views import Network, Seen
from bitfreight_plugins.percentile.day_length import slots_a_day

_TWO_DAYS = 576  # of usual slots. A shorter history may not show the length of a day


def first_state(network: Network, history: Sequence[CdnInstance], lag: int) -> State:
    earlier = [one.customers.demand.by_slot() for one in history]
    past = np.vstack([np.zeros((0, len(network.customers))), *earlier])
    cycles = past if len(past) >= _TWO_DAYS else past[:0]
    state = new_state(network, slots_a_day(network.slot_length, network.slots, cycles), lag)
    if len(past):
        take_history(state, np.ascontiguousarray(past))
    return state


class CdnPilot:
    def __init__(self, network: Network, history: Sequence[CdnInstance], lag: int) -> None:
        self.action_shape = (2 * len(network.servers),)
        self.state = first_state(network, history, lag)
        self._routes = np.nonzero(network.reach)

    def decide(self, seen: Seen, policy: Policy) -> Ints:
        is_asking = self.open(seen)
        while is_asking:
            rows = np.zeros((*self.action_shape, len(ACTION_FEATURES)), np.float32)
            context = np.zeros(len(CONTEXT_FEATURES), np.float32)
            mask = np.zeros(self.action_shape, bool)
            observe(self.state, rows, context, mask)
            is_asking = moves.act(self.state, ask(policy, rows, context, mask))
        return self.decision()

    def open(self, seen: Seen) -> bool:
        """Start a slot. Returns whether a customer needs an action."""
        series = (seen.demand, usable(seen.capacity), seen.miss_rate)
        is_up = seen.reach[self._routes]
        return moves.open_slot(self.state, seen.slot, *series, is_up, seen.traffic)

    def decision(self) -> Ints:
        chosen = np.zeros(len(self.state.customers), np.int64)
        moves.decision(self.state, chosen)
        return chosen
