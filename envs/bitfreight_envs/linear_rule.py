"""A rule that takes the allowed action with the highest weighted sum of its features."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight_envs.base import Observation, Policy


def linear_rule(of_action: NDArray[Any], of_context: NDArray[Any] | None = None) -> Policy:
    """The weights are indexed `[kind, feature]`, and the actions go through the kinds in turn."""

    def act(observation: Observation) -> int:
        scores = (observation["actions"].reshape(-1, *of_action.shape) * of_action).sum(axis=2)
        if of_context is not None:
            scores += of_context @ observation["context"]
        return int(np.where(observation["action_mask"], scores.ravel(), -np.inf).argmax())

    return act
