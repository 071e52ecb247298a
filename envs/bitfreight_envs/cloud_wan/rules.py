"""Baselines. Each takes the allowed action with the highest weighted sum of its features."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bitfreight_envs.base import Policy
from bitfreight_envs.cloud_wan.features import ACTION_FEATURES
from bitfreight_envs.linear_rule import linear_rule

# For each feature: its weight when spending a free slot, and when raising a level.
Weights = Mapping[str, tuple[float, float]]

ALWAYS_RAISE: Weights = {"is_raise": (0, 100), "price": (0, -1)}
FREE_FIRST: Weights = {"is_raise": (0, -100), "price": (0, -1), "free": (1, 0), "helps": (1, 0)}
# These two are from an evolution strategy on the default preset, with seeds below 800.
PACED: Weights = {
    "is_raise": (0, 1.35),
    "pace": (13.24, 0),
    "price": (-0.18, -2.16),
    "free": (2.15, 0),
    "helps": (0.32, 0.59),
}
FORECAST: Weights = {
    "is_raise": (0, 1.6),
    "pace": (3.66, 0),
    "price": (-1.71, -5.44),
    "free": (-0.85, 0),
    "helps": (1.45, 0.56),
    "even_load": (0, 0.69),
    "rivals": (-0.68, 0),
    "pressure": (-0.93, 0),
    "surge": (-0.4, 0),
    "down": (11.24, 0),
    "refund": (0, 2.26),
    "on_cut": (0, 0.23),
}


def weighted(weights: Weights, _: object) -> Policy:
    by_kind = np.array([weights.get(name, (0, 0)) for name in ACTION_FEATURES], np.float32).T
    return linear_rule(by_kind)


RULES: Mapping[str, Callable[[object], Policy]] = {
    "always-raise": partial(weighted, ALWAYS_RAISE),
    "free-first": partial(weighted, FREE_FIRST),
    "paced": partial(weighted, PACED),
    "forecast": partial(weighted, FORECAST),
}
