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
# From an evolution strategy on the default preset, with seeds below 300.
TUNED: Weights = {
    "is_raise": (0, 21.38),
    "price": (-4.24, -15.41),
    "upstream_price": (-4.41, 7.22),
    "upstream_fill": (-21.16, -15.04),
    "rise": (-1.69, -15.25),
    "rise_cost": (-2.11, -9.13),
    "moves": (2.67, 0.57),
    "level": (-0.16, -1.02),
    "room": (-0.49, 0.62),
    "helps": (1.01, 6.03),
    "free": (-0.58, 0.76),
    "refund": (-0.1, -1.03),
    "was_spending": (-1.64, -2.99),
    "even_load": (-2.1, -3.76),
    "surge": (-10.31, -9.99),
    "trend": (-0.48, 15.26),
    "past_peak": (0.22, -6.29),
    "near_level": (4.05, -6.6),
    "near_pace": (5.15, -3.81),
    "near_spending": (0.44, -1.75),
    "near_spending_long": (-1.29, 0.13),
    "time_left": (-13.01, 0),
    "waiting": (0.4, 0),
    "demand": (10.46, 0),
    "all_levels": (3.47, 0),
    "all_pace": (1.14, 0),
    "down": (21.57, 0),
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
