"""Baselines: MPH in each of the paper's orders, the best of those, and a tuned look-ahead."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, Protocol

import numpy as np

from bitfreight import Floats
from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.provisioning.episode import Episode
from bitfreight_envs.provisioning.features import ACTION_FEATURES
from bitfreight_plugins.provisioning.kernel.mph_orders import (
    FREE_CAPACITY,
    PAPER_ORDERS,
    SOURCE_COUNT,
    measure_and_weights,
)

_TIE = 1e-12

# The action with the lowest weighted sum is taken. From a random search on the paper's scenarios
# and on `tight`, with seeds below 150. The scenarios alone are easy: many weights solve them.
LOOK_AHEAD = {
    "fits": 0.34,
    "price": 0.03,
    "is_open": -0.04,
    "holds": 0.39,
    "saving": -0.04,
    "regret": 1.0,
    "urgency": -0.49,
    "rate": -0.05,
    "room": 0.02,
    "contention": -0.36,
}


class Env(Protocol):
    """What the rules need of a `ProvisioningEnv`."""

    instance: Any
    episode: Episode
    decides_order: bool
    action_shape: tuple[int, ...]

    @property
    def np_random(self) -> np.random.Generator: ...


def look_ahead(_: Env) -> Policy:
    """Serve the most urgent request, from a source that also suits its destination's others."""
    weights = np.array([LOOK_AHEAD[name] for name in ACTION_FEATURES], np.float32)

    def act(observation: Observation) -> int:
        scores = observation["actions"][:, : len(weights)] @ weights
        return int(np.where(observation["action_mask"], scores, np.inf).argmin())

    return act


def mph(order: str, env: Env) -> Policy:
    """A step sends all it can, so where MPH splits a request, those it fills go first."""
    actions = _actions(env, env.episode, order)
    return lambda _: next(actions, 0)


def mph_best(env: Env) -> Policy:
    """Play all eleven orders on copies of the episode, and repeat the cheapest."""

    def simulate(order: str) -> tuple[float, list[int]]:
        episode = Episode(env.episode.case)
        total = 0.0
        taken = []
        for action in _actions(env, episode, order):
            if env.decides_order:
                total += episode.serve(action)[0]
            else:
                request, source = divmod(action, env.action_shape[1])
                total += episode.send(request * episode.view.width + source)[0]
            taken.append(action)
        return total, taken

    actions = iter(min(map(simulate, PAPER_ORDERS))[1])
    return lambda _: next(actions, 0)


def _actions(env: Env, episode: Episode, order: str) -> Iterator[int]:
    """Each must be taken before the next is asked for."""
    priorities = _priorities(env, episode, order)
    waiting = episode.state.requests["waiting"]
    while not episode.is_settled:
        ranks = np.where(waiting > 0, priorities(), np.inf)
        lowest = ranks.min()
        request = int((ranks <= lowest + _TIE * abs(lowest)).argmax())
        if env.decides_order:
            yield request
            continue
        while waiting[request] > 0 and not episode.is_stuck:
            sources, shares, room = episode.route(request)
            yield request * env.action_shape[1] + int(sources[(shares / room).argmax()])


def _priorities(env: Env, episode: Episode, order: str) -> Callable[[], Floats]:
    """The request with the lowest goes next."""
    measure, weight = measure_and_weights(order, env.instance, env.np_random)
    state = episode.state
    room = state.sources["room"]
    usable = state.usable.astype(np.float64)
    # An unlimited source counts as one that outlasts every other, as in the solver.
    plenty = 2 * state.requests["demand"].sum() + room[room < np.inf].sum()

    def priorities() -> Floats:
        if measure == SOURCE_COUNT:
            return weight * (usable @ (room > 0))
        if measure == FREE_CAPACITY:
            free = np.where(room < np.inf, room, plenty - state.rates.sum(axis=0))
            return weight * (usable @ free)
        return weight

    return priorities


RULES: dict[str, Callable[[Env], Policy]] = {
    **{f"mph-{order}": partial(mph, order) for order in PAPER_ORDERS},
    "mph-best": mph_best,
    "look-ahead": look_ahead,
}
