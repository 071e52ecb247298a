"""Episodes that are played for the checks, with every step watched."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

_MOST_STEPS = 100_000


class Fault(Exception):
    """What the environment did wrong, and the fix."""


class Played(NamedTuple):
    instance: Any
    actions: list[int]
    observations: list[dict[str, Any]]
    rewards: list[float]
    scale: float
    plan: Any


def at_random(seed: int) -> Callable[[Any], Any]:
    """Made like a rule."""

    def rule(_: Any) -> Callable[[Any], int]:
        rng = np.random.default_rng(seed)
        return lambda seen: int(rng.choice(np.flatnonzero(seen["action_mask"])))

    return rule


def watch(env: Any, options: dict[str, Any], rule: Callable[[Any], Any]) -> Played:
    """Play one episode. Raises `Fault` at the first thing that training could not work with."""
    observation, _ = env.reset(seed=0, options=options)
    if not 0 < env.scale < np.inf:
        raise Fault(f"scale is {env.scale}; set it to a positive number in _begin")
    played = Played(env.instance, [], [], [], env.scale, None)
    policy = rule(env)
    is_over = False
    while not is_over:
        step = len(played.actions)
        if step == _MOST_STEPS:
            raise Fault(f"the episode has not ended after {step:,} steps; return True from _act")
        _require_usable(env, observation, step)
        action = policy(observation)
        if not observation["action_mask"][action]:
            raise Fault(f"the action {action} is masked at step {step}; choose an allowed one")
        played.observations.append(observation)
        played.actions.append(action)
        observation, reward, is_over, _, _ = env.step(action)
        if np.ndim(reward) or not np.isfinite(reward):
            raise Fault(f"the reward of step {step} is {reward}; return one finite gain from _act")
        played.rewards.append(float(reward))
    return played._replace(plan=env.plan())


def _require_usable(env: Any, observation: dict[str, Any], step: int) -> None:
    for key, array in (("actions", "_features"), ("context", "_context"), ("action_mask", "_mask")):
        space = env.observation_space[key]
        found = observation[key]
        if (found.shape, found.dtype) != (space.shape, space.dtype):
            raise Fault(
                f"self.{array} has been replaced by {found.dtype} of shape {found.shape}; it is "
                f"padded to {space.shape}, so fill it in place, as in self.{array}[:count] = ..."
            )
    for key, names in (("actions", env.action_features), ("context", env.context_features)):
        if len(places := np.argwhere(~np.isfinite(observation[key]))):
            value = observation[key][tuple(places[0])]
            raise Fault(f"the feature {names[places[0][-1]]} is {value} at step {step}; avoid that")
    if not observation["action_mask"].any():
        raise Fault(f"no action is allowed at step {step}; end the episode, or allow one")
