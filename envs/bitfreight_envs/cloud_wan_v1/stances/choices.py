"""The stances that a policy chooses among, and the rules that hold one of them throughout."""

import itertools
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bitfreight_envs.base import Policy
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.steering import Stance

# Each is 1 in the rows of the stances that have this value in this field.
_LEANINGS = {
    "demand_low": ("demand", 0.93),
    "demand_high": ("demand", 1.07),
    "insurance_low": ("insurance", 0.15),
    "insurance_high": ("insurance", 2.5),
    "margin_thin": ("margin", 0.5),
    "margin_wide": ("margin", 1.75),
    "reserve": ("reserve", 0.3),
    "free_first": ("is_free_first", True),
}
# The row of `cover` repeats `crowding`, so that a linear score can tell where it pays.
ACTION_FEATURES = (*_LEANINGS, "cover", "cover_crowding")
_VALUES = [
    [Stance._field_defaults[field], *(one for name, one in _LEANINGS.values() if name == field)]
    for field in ("demand", "insurance", "margin", "reserve")
]
FREE_FIRST = Stance(is_free_first=True)
STANCES = (*itertools.starmap(Stance, itertools.product(*_VALUES)), FREE_FIRST)
COVER = len(STANCES)  # the last action, which dismisses the planner for the whole period
ROWS = np.zeros((COVER + 1, len(ACTION_FEATURES)), np.float32)
ROWS[:COVER, : len(_LEANINGS)] = [
    [getattr(one, field) == value for field, value in _LEANINGS.values()] for one in STANCES
]
ROWS[COVER, len(_LEANINGS)] = 1
# How often a training tries each. Those that differ most from the rest come up more often.
ODDS = np.array([*({Stance(): 30.0, FREE_FIRST: 3.0}.get(one, 1.0) for one in STANCES), 200.0])


def holding(action: int, _: object) -> Policy:
    """Where the action is not allowed, it follows the planner."""
    return lambda observation: action if observation["action_mask"][action] else 0


RULES: Mapping[str, Callable[[object], Policy]] = {
    "follow": partial(holding, 0),
    "free-first": partial(holding, STANCES.index(FREE_FIRST)),
    "cover": partial(holding, COVER),
}
