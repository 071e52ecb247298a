"""Baselines: first come, first served, and thresholds on the room taken and on its price."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.multicast.features import PROFIT, TOLL
from bitfreight_envs.multicast.state import EARLY


def first_come_first_served(_: object) -> Policy:
    return lambda observation: EARLY * int(observation["action_mask"][EARLY])


def by_price(markup: float, _: object) -> Policy:
    """Take the way whose profit exceeds its marked-up toll by most, or reject if none does."""

    def act(observation: Observation) -> int:
        rows = observation["actions"]
        gain = rows[:, PROFIT] - markup * rows[:, TOLL]
        return int(np.where(observation["action_mask"], gain, -np.inf).argmax())

    return act


RULES: Mapping[str, Callable[[object], Policy]] = {
    "first-come-first-served": first_come_first_served,
    "admit-all": partial(by_price, 1e-3),
    "price-threshold": partial(by_price, 1.0),
}
