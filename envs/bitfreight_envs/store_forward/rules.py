"""Baselines: the classic orders, and two that are tuned."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.store_forward.features import ACTION_FEATURES

# The transfer with the highest weighted sum of features goes next.
WEIGHTS: dict[str, Mapping[str, float]] = {
    "earliest-deadline": {"deadline": -1},
    "largest-first": {"size": 1},
    "smallest-first": {"size": -1},
    "tightest-first": {"tightness": 1},
    "regret": {"exposure": 1, "harm": -1},
}


def by_weights(weights: Mapping[str, float], _: Any) -> Policy:
    vector = np.array([weights.get(name, 0.0) for name in ACTION_FEATURES])

    def act(observation: Observation) -> int:
        scores = observation["actions"] @ vector
        return int(np.where(observation["action_mask"], scores, -np.inf).argmax())

    return act


RULES: dict[str, Callable[[Any], Policy]] = {
    name: partial(by_weights, weights) for name, weights in WEIGHTS.items()
}
