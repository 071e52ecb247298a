"""Baselines. Each takes the allowed action with the highest weighted sum of its features."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.cdn.features import ACTION_FEATURES, CONTEXT_FEATURES

# For each feature: its weight when spending a free slot, and when raising a level.
Weights = Mapping[str, tuple[float, float]]

ALWAYS_RAISE: Weights = {"is_raise": (0, 100), "rise_cost": (0, -1)}
FREE_FIRST: Weights = {"is_raise": (0, -100), "rise_cost": (0, -1), "free": (1, 0), "helps": (1, 0)}
PACED: Weights = {"near_pace": (4, 0), "rise_cost": (0, -2), "free": (1, 0), "is_raise": (0, 0.5)}
# From an evolution strategy, in 46,000 episodes of the default preset with seeds below 1,000.
TUNED: Weights = {
    "is_raise": (0, 24.09),
    "price": (-4.11, -24.56),
    "upstream_price": (4.19, 3.85),
    "upstream_fill": (-14.51, -3.7),
    "upstream_over": (-15.45, -11.83),
    "rise": (-3.63, -19.63),
    "rise_cost": (-6.82, -17.42),
    "moves": (1.46, 0.52),
    "level": (1.68, -2.02),
    "room": (-1.4, 1.32),
    "helps": (3.29, 4.57),
    "free": (-4.08, 3.83),
    "refund": (1.94, -4.01),
    "was_spending": (-0.82, -3.49),
    "even_load": (-3.62, -4.37),
    "surge": (-5.77, -14.09),
    "trend": (-17.0, 16.37),
    "past_peak": (-1.32, -3.64),
    "past_mean": (0.5, 0.07),
    "near_level": (2.92, -10.31),
    "near_pace": (-7.64, 0.08),
    "near_spending": (1.09, -1.37),
    "near_spending_long": (3.23, 1.57),
    "time_left": (-25.1, 0),
    "waiting": (0.8, 0),
    "demand": (12.19, 0),
    "all_levels": (10.12, 0),
    "all_pace": (7.98, 0),
    "down": (26.77, 0),
}


def weighted(weights: Weights, _: object) -> Policy:
    of_action, of_context = (
        np.array([weights.get(name, (0, 0)) for name in names], np.float32).T
        for names in (ACTION_FEATURES, CONTEXT_FEATURES)
    )

    def act(observation: Observation) -> int:
        scores = (observation["actions"].reshape(-1, *of_action.shape) * of_action).sum(axis=2)
        scores += of_context @ observation["context"]
        return int(np.where(observation["action_mask"], scores.ravel(), -np.inf).argmax())

    return act


RULES: Mapping[str, Callable[[object], Policy]] = {
    "always-raise": partial(weighted, ALWAYS_RAISE),
    "free-first": partial(weighted, FREE_FIRST),
    "paced": partial(weighted, PACED),
    "tuned": partial(weighted, TUNED),
}
