"""Baselines. Each takes the allowed action with the highest weighted sum of its features."""

from collections.abc import Callable, Mapping
from functools import partial

from bitfreight_envs.base import Policy
from bitfreight_envs.cdn.features import tables_of
from bitfreight_envs.cdn.tuned import TUNED, Weights
from bitfreight_envs.linear_rule import linear_rule

ALWAYS_RAISE: Weights = {"is_raise": (0, 100), "rise_cost": (0, -1)}
FREE_FIRST: Weights = {"is_raise": (0, -100), "rise_cost": (0, -1), "free": (1, 0), "helps": (1, 0)}
PACED: Weights = {"near_pace": (4, 0), "rise_cost": (0, -2), "free": (1, 0), "is_raise": (0, 0.5)}


def weighted(weights: Weights, _: object) -> Policy:
    return linear_rule(*tables_of(weights))


RULES: Mapping[str, Callable[[object], Policy]] = {
    "always-raise": partial(weighted, ALWAYS_RAISE),
    "free-first": partial(weighted, FREE_FIRST),
    "paced": partial(weighted, PACED),
    "tuned": partial(weighted, TUNED),
}
