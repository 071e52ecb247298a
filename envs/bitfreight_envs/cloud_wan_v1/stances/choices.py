"""The stances that a policy chooses among, and the rules that hold one of them throughout."""

import itertools
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bitfreight_envs.base import Policy
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.steering import Stance

# Each is 1 in the rows of the stances that have this factor on this field.
_LEANINGS = {
    "levels_low": ("levels", 0.85),
    "levels_sunk": ("levels", 0.0),
    "demand_low": ("demand", 0.93),
    "demand_high": ("demand", 1.07),
    "insurance_low": ("insurance", 0.15),
    "insurance_high": ("insurance", 2.5),
    "margin_thin": ("margin", 0.5),
    "margin_wide": ("margin", 1.75),
}
ACTION_FEATURES = tuple(_LEANINGS)
_FACTORS = [
    [1.0, *(factor for name, factor in _LEANINGS.values() if name == field)]
    for field in Stance._fields
]
STANCES = tuple(itertools.starmap(Stance, itertools.product(*_FACTORS)))
ROWS = np.array(
    [
        [getattr(stance, field) == factor for field, factor in _LEANINGS.values()]
        for stance in STANCES
    ],
    np.float32,
)


def holding(stance: Stance, _: object) -> Policy:
    action = STANCES.index(stance)
    return lambda _: action


RULES: Mapping[str, Callable[[object], Policy]] = {
    "follow": partial(holding, Stance()),
    "uninsured": partial(holding, Stance(insurance=0.15)),
    "free-first": partial(holding, Stance(levels=0.0)),
}
