"""Baselines that move levels. None changes a price."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.cloud_wan_v1.levels.features import ACTION_FEATURES, CONTEXT_FEATURES
from bitfreight_envs.cloud_wan_v1.levels.state import LOWER, MOVES, RAISE

_BURST_ROOM = CONTEXT_FEATURES.index("burst_room")


class Pacing(NamedTuple):
    floor: float = 0.0  # the share of the past median under which a site is always raised
    slack: float = 0.05  # how far ahead of its pace a site may spend
    pressure: float = 1.0  # above which it is then raised
    thrift: float = 0.2  # how far behind its pace it is lowered


def paced(pacing: Pacing, _: object) -> Policy:
    """Raise the cheapest site that bursts too often, or else lower the dearest that seldom does."""

    def act(observation: Observation) -> int:
        site = dict(zip(ACTION_FEATURES, observation["actions"][RAISE::MOVES].T, strict=True))
        allowed = observation["action_mask"].reshape(-1, MOVES) > 0
        floor = pacing.floor * site["past_median"] * (1 - observation["context"][_BURST_ROOM])
        is_ahead = (site["pace"] < -pacing.slack) & (site["pressure"] > pacing.pressure)
        is_low = allowed[:, RAISE] & (is_ahead & (site["bursts"] > 0) | (site["level"] < floor))
        if is_low.any():
            return int(np.where(is_low, site["price"], np.inf).argmin()) * MOVES + RAISE
        is_high = allowed[:, LOWER] & (site["pace"] > pacing.thrift) & (site["pressure"] < 1)
        is_high &= site["level"] > 1.1 * floor
        if is_high.any():
            return int(np.where(is_high, site["price"], -1).argmax()) * MOVES + LOWER
        return 0

    return act


def free_first(_: object) -> Policy:
    """Never move, so that a level rises only when its free slots are gone."""
    return lambda _: 0


RULES: Mapping[str, Callable[[object], Policy]] = {
    "free-first": free_first,
    "paced": partial(paced, Pacing()),
    "last-period": partial(paced, Pacing(floor=1.0)),
}
