"""Baselines: MPH in each of the paper's orders, the best of those, and a tuned look-ahead."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from bitfreight import Floats
from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.provisioning.episode import Episode
from bitfreight_envs.provisioning.features import ACTION_FEATURES
from bitfreight_plugins.provisioning.solvers.orders import PAPER_ORDERS, Measure

if TYPE_CHECKING:
    from bitfreight_envs.provisioning.env import ProvisioningEnv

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


def look_ahead(_: "ProvisioningEnv") -> Policy:
    """Serve the most urgent request, from a source that also suits its destination's others."""
    weights = np.array([LOOK_AHEAD[name] for name in ACTION_FEATURES], np.float32)

    def act(observation: Observation) -> int:
        scores = observation["actions"][:, : len(weights)] @ weights
        return int(np.where(observation["action_mask"], scores, np.inf).argmin())

    return act


def mph(order: str, env: "ProvisioningEnv") -> Policy:
    """A step sends all it can, so where MPH splits a request, those it fills go first."""
    actions = _actions(env, env.episode, order)
    return lambda _: next(actions, 0)


def mph_best(env: "ProvisioningEnv") -> Policy:
    """Play all eleven orders on copies of the episode, and repeat the cheapest."""

    def rehearse(order: str) -> tuple[float, list[int]]:
        episode, total, taken = Episode(env.episode.case), 0.0, []
        for action in _actions(env, episode, order):
            if env.decides_order:
                total += episode.serve(action)[0]
            else:
                request, source = divmod(action, env.action_shape[1])
                total += episode.send(request * episode.view.width + source)[0]
            taken.append(action)
        return total, taken

    actions = iter(min(map(rehearse, PAPER_ORDERS))[1])
    return lambda _: next(actions, 0)


def _actions(env: "ProvisioningEnv", episode: Episode, order: str) -> Iterator[int]:
    """Each must be taken before the next is asked for."""
    priorities, waiting = _priorities(env, episode, order), episode.state.requests["waiting"]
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


def _priorities(env: "ProvisioningEnv", episode: Episode, order: str) -> Callable[[], Floats]:
    """The request with the lowest goes next."""
    (measure, sign), state = PAPER_ORDERS[order], episode.state
    demand, room = state.requests["demand"], state.sources["room"]
    usable = sign * state.usable
    # An unlimited source counts as one that outlasts every other, as in the solver.
    plenty = 2 * demand.sum() + room[room < np.inf].sum()

    def free() -> Floats:
        return np.where(room < np.inf, room, plenty - state.rates.sum(axis=0))

    match measure:
        case Measure.SOURCES:
            return lambda: usable @ (room > 0)
        case Measure.CAPACITY:
            return lambda: usable @ free()
        case Measure.HEADROOM:
            return lambda: usable @ free() / np.maximum(demand, 1e-100)
        case Measure.SIZE:
            fixed = sign * env.instance.items.size[env.instance.requests.item]
        case Measure.RATE:
            fixed = sign * demand
        case _:
            fixed = env.np_random.random(len(demand))
    return lambda: fixed


RULES: dict[str, Callable[["ProvisioningEnv"], Policy]] = {
    **{f"mph-{order}": partial(mph, order) for order in PAPER_ORDERS},
    "mph-best": mph_best,
    "look-ahead": look_ahead,
}
