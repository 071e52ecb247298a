"""An environment in the user's wrappers, which the ways of learning can take for a bare one."""

import copy
from collections.abc import Callable
from typing import Any

import gymnasium
from gymnasium import spaces

import bitfreight as bf
from bitfreight.files import quote
from bitfreight_envs.base import PlanningEnv, Policy, Wrapper
from bitfreight_envs.learn.batch import Whole


class Observed(gymnasium.ObservationWrapper[Any, int, Any]):
    """Its observations are kept whole."""

    def __init__(self, env: PlanningEnv[Any], wrapper: Wrapper | None) -> None:
        outer = wrapper(env) if wrapper else env
        if getattr(outer, "unwrapped", None) is not env:
            raise bf.InputError(
                f"the wrapper returned {quote(outer)}; return the environment that it is given, "
                "inside Gymnasium wrappers"
            )
        space = outer.observation_space
        has_mask = isinstance(space, spaces.Dict) and "action_mask" in space.spaces
        if not (has_mask and outer.action_space == env.action_space):
            raise bf.InputError(
                f"the wrapper {outer} changes the actions, or drops action_mask; keep the actions "
                "as they are, and the observation a dictionary with that key"
            )
        super().__init__(outer)

    def observation(self, observation: Any) -> Whole:
        return Whole(observation)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "env":  # as while it is copied
            raise AttributeError(name)
        return getattr(self.unwrapped, name)

    @property
    def rules(self) -> dict[str, Callable[[Any], Policy]]:
        """They see the bare observation, whatever the wrappers make of it."""

        def bare(rule: Callable[[Any], Policy]) -> Callable[[Any], Policy]:
            def begin(env: Any) -> Policy:
                policy = rule(env.unwrapped)
                return lambda _: policy(env.unwrapped._observation())

            return begin

        return {name: bare(rule) for name, rule in self._inner.rules.items()}

    def losses(self) -> Any:
        return self._inner.losses()

    def fork(self) -> "Observed":
        """The wrappers are copied, but for their spaces, around a fork of the environment."""
        shared: dict[int, Any] = {id(self._inner): self._inner.fork()}
        layer: Any = self
        while layer is not self._inner:
            shared[id(layer.observation_space)] = layer.observation_space
            layer = layer.env
        return copy.deepcopy(self, shared)

    @property
    def _inner(self) -> Any:
        return self.unwrapped
