"""What stands between a policy and the slots, in the environment and in a backtest alike."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, ClassVar

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_envs.base import Policy, ask
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.parameters import AutoOptions
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


class SlotPilot(ABC):
    """A slot is `see`, then `act` if that asks for it, and then `weights`.

    A subclass is made from the network, the past demand `[slot, client]`, the lag, a random
    generator and the cost of moves. Action 0 is always allowed.

    Attributes:
        level: Each site's, kept up to date in place.
    """

    action_features: ClassVar[tuple[str, ...]]
    context_features: ClassVar[tuple[str, ...]]
    rules: ClassVar[Mapping[str, Callable[[Any], Policy]]]
    level: Floats

    def __init__(self, network: Network, move_cost: float) -> None:
        self.action_shape = self.shape_for(network)
        count = math.prod(self.action_shape)
        self.rows = np.zeros((count, len(self.action_features)), np.float32)
        self.context = np.zeros(len(self.context_features), np.float32)
        self.mask = np.zeros(count, bool)
        # Even where moves cost nothing, the router values stillness as much as `auto` does.
        self._calm = max(move_cost, AutoOptions().calm)

    def decide(self, seen: Seen, policy: Policy) -> Floats:
        if self.see(seen):
            self.act(ask(policy, self.rows, self.context, self.mask))
        return self.weights()

    @staticmethod
    @abstractmethod
    def shape_for(network: Network) -> tuple[int, ...]:
        """The grid of actions."""

    @abstractmethod
    def see(self, seen: Seen) -> bool:
        """Whether the policy is to act. If so, `rows`, `context` and `mask` are filled."""

    @abstractmethod
    def act(self, action: int) -> None:
        """Take an allowed action."""

    @abstractmethod
    def weights(self) -> Floats:
        """The slot's decision, indexed `[client, site]`."""

    @abstractmethod
    def towards(self, levels: Floats) -> Bools:
        """The allowed actions that bring the sites nearest to these levels."""
