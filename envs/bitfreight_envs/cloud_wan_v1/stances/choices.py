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
ACTION_FEATURES = tuple(_LEANINGS)
_VALUES = [
    [Stance._field_defaults[field], *(one for name, one in _LEANINGS.values() if name == field)]
    for field in ("demand", "insurance", "margin", "reserve")
]
FREE_FIRST = Stance(is_free_first=True)
STANCES = (*itertools.starmap(Stance, itertools.product(*_VALUES)), FREE_FIRST)
ROWS = np.array(
    [[getattr(one, field) == value for field, value in _LEANINGS.values()] for one in STANCES],
    np.float32,
)
# How often a training tries each. The two that differ most from the rest come up more often.
ODDS = np.array([5.0 if one in (Stance(), FREE_FIRST) else 1.0 for one in STANCES])


def holding(stance: Stance, _: object) -> Policy:
    action = STANCES.index(stance)
    return lambda _: action


RULES: Mapping[str, Callable[[object], Policy]] = {
    "follow": partial(holding, Stance()),
    "free-first": partial(holding, FREE_FIRST),
}
