"""Baselines: the classic orders, and two that mind how transfers get in each other's way."""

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
    # From an evolution strategy on the default preset, with seeds below 400.
    "tuned": {
        "size": -0.21,
        "release": 0.33,
        "deadline": -0.65,
        "tightness": 2.27,
        "billed": -0.17,
        "hops": 0.06,
        "efficiency": 0.6,
        "contested": -0.41,
        "harm": -1.62,
        "exposure": -1.28,
        "precedence": 1.03,
        "if_last": 1.26,
        "stake": 1.7,
    },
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
