"""What the native vector environments share: seeds, draws, autoreset, step limits and `call`."""

import operator
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Generic

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_envs.base import Observation, PlanningEnv, observation_of
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.pictures.heat_map import heat_map
from bitfreight_envs.sources import CaseT

# The attributes that are the same in every episode.
_SHARED = (
    *("action_space", "observation_space", "action_shape", "action_features", "context_features"),
    *("metadata", "render_mode", "problem", "rules", "source"),
)


class NativeVectorEnv(VectorEnv[Observation, Ints, NDArray[Any]], ABC, Generic[CaseT]):
    """Acts as `num_envs` of the single environment in a `SyncVectorEnv` would.

    The step after an episode's last ignores the action, and starts the next episode. A subclass
    fills `_rows`, `_context`, `_mask` and `_scale`, whose first axis is the sub-environment.
    """

    metadata = {**PlanningEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self, single: PlanningEnv[CaseT], num_envs: int, max_episode_steps: int | None
    ) -> None:
        if max_episode_steps is not None and max_episode_steps < 1 and max_episode_steps != -1:
            raise bf.InputError(f"max_episode_steps is {max_episode_steps}; give 1 or more")
        if num_envs < 1:
            raise bf.InputError(f"num_envs is {num_envs}; give 1 or more")
        self._single = single
        self.num_envs = num_envs
        self.render_mode = single.render_mode
        self.single_action_space = single.action_space
        self.single_observation_space = single.observation_space
        self.action_space = batch_space(single.action_space, num_envs)
        self.observation_space = batch_space(single.observation_space, num_envs)
        count = int(np.prod(single.action_shape))
        self._rows = np.zeros((num_envs, count, len(single.action_features)), np.float32)
        self._context = np.zeros((num_envs, len(single.context_features)), np.float32)
        self._mask = np.zeros((num_envs, count), bool)
        self._scale = np.ones(num_envs)
        self._rngs = [seeding.np_random()[0] for _ in range(num_envs)]
        self._drawn: dict[int, tuple[Any, CaseT]] = {}
        self._is_over = np.zeros(num_envs, bool)
        # As for `gymnasium.make`, -1 is no limit.
        self._most_steps = None if max_episode_steps == -1 else max_episode_steps
        self._steps = np.zeros(num_envs, np.int64)
        self._is_truncated = np.zeros(num_envs, bool)

    def reset(
        self,
        *,
        seed: int | Sequence[int | None] | None = None,
        options: dict[str, Any] | None = None,
    ) -> tuple[Observation, dict[str, Any]]:
        """`options` are the single environment's, or a `reset_mask` to reset only some."""
        if isinstance(seed, int | np.integer):
            super().reset(seed=int(seed))
            seed = range(seed, seed + self.num_envs)
        seeds = [None] * self.num_envs if seed is None else seed
        if len(seeds) != self.num_envs:
            raise bf.InputError(f"{len(seeds)} seeds were given; give one, or {self.num_envs}")
        options = dict(options or {})
        is_fresh = np.array(options.pop("reset_mask", np.ones(self.num_envs)), bool)
        if is_fresh.shape != (self.num_envs,):
            raise bf.InputError(
                f"reset_mask has the shape {is_fresh.shape}; give {self.num_envs} flags"
            )
        if options:
            self._single.reset(options=options)
        for index in np.flatnonzero(is_fresh).tolist():
            if (own_seed := seeds[index]) is not None:
                self._rngs[index] = seeding.np_random(operator.index(own_seed))[0]
            self._drawn[index] = self._chosen() if options else self._draw(index)
            self._load(index)
        self._is_over &= ~is_fresh
        self._is_truncated &= ~is_fresh
        self._steps[is_fresh] = 0
        self._advance(np.full(self.num_envs, -1), is_fresh)
        return self._observation(), self._scales(is_fresh)

    def step(self, actions: Ints) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        if len(self._drawn) < self.num_envs:
            raise RuntimeError("the environment has not been reset; call reset first")
        actions = np.asarray(actions)
        count = self._mask.shape[1]
        if (
            actions.shape != (self.num_envs,)
            or actions.dtype.kind not in "iu"
            or not 0 <= actions.min() <= actions.max() < count
        ):
            raise ValueError(
                f"the actions are {actions}; give {self.num_envs}, each from 0 to {count - 1}"
            )
        is_fresh = self._is_over | self._is_truncated
        fresh = is_fresh.nonzero()[0].tolist()
        for index in fresh:
            self._drawn[index] = self._draw(index)
            self._load(index)
        self._is_over = is_over = np.zeros(self.num_envs, bool)
        costs, was_masked = self._advance(actions.astype(np.int64), is_fresh)
        info = {"was_masked": was_masked, "dead_end": is_over & self._are_stuck()}
        info |= {"_was_masked": ~is_fresh, "_dead_end": ~is_fresh}
        if fresh:
            info |= self._scales(is_fresh)
        if self._most_steps is not None:
            self._steps = np.where(is_fresh, 0, self._steps + 1)
            self._is_truncated = self._steps >= self._most_steps
        truncated = self._is_truncated.copy()
        return self._observation(), -costs / self._scale, is_over.copy(), truncated, info

    def action_masks(self) -> Bools:
        return self._mask.copy()

    def plan(self, slot: int) -> bf.PlanTables | None:
        """The plan of a sub-environment whose episode has just ended, or None after a dead end."""
        if not self._is_over[slot]:
            raise RuntimeError("the episode has not ended, so there is no plan yet")
        return None if self._are_stuck()[slot] else self._plan(slot)

    def render(self) -> tuple[Any, ...] | None:
        return self.call("render") if self.render_mode else None

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each sub-environment's answer to a method that changes nothing, or its attribute."""
        own: dict[str, Callable[[int], Any]] = {
            "action_masks": lambda index: self._mask[index].copy(),
            "plan": self.plan,
            "render": self._render,
            "instance": lambda index: self._drawn[index][0],
            "scale": lambda index: float(self._scale[index]),
            "is_dead_end": lambda index: bool(self._are_stuck()[index]),
            "np_random": self._rngs.__getitem__,
        }
        if name in own:
            return tuple(own[name](index, *arguments, **keywords) for index in range(self.num_envs))
        if name in _SHARED:
            return (getattr(self._single, name),) * self.num_envs
        raise AttributeError(
            f"the native vector environment has no {name!r} for each episode; choose from "
            f"{', '.join([*own, *_SHARED])}, or give make_vec vectorization_mode='sync'"
        )

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    @abstractmethod
    def _chosen(self) -> tuple[Any, CaseT]:
        """The instance and the case that the single environment was just reset to."""

    @abstractmethod
    def _load(self, index: int) -> None:
        """Set a sub-environment up for what it has `_drawn`."""

    @abstractmethod
    def _advance(self, actions: Ints, is_fresh: Bools) -> tuple[Floats, Bools]:
        """Begin the fresh episodes, step the others unless their action is -1, and set `_is_over`.

        Returns:
            The unscaled costs, and which actions were masked.
        """

    @abstractmethod
    def _are_stuck(self) -> Bools: ...

    @abstractmethod
    def _plan(self, index: int) -> bf.PlanTables: ...

    @abstractmethod
    def _describe(self, index: int) -> str: ...

    def _picture(self, index: int) -> Picture:
        return heat_map(self._rows[index], self._mask[index])

    def _render(self, index: int) -> Any:
        if self.render_mode == "rgb_array":
            return self._picture(index)
        return self._describe(index) if self.render_mode else None

    def _draw(self, index: int) -> tuple[Any, CaseT]:
        single = self._single
        instance, case = single.source[int(self._rngs[index].integers(len(single.source)))]
        if any(map(operator.gt, single._shape_of(case), single.action_shape)):
            single.reset(options={"instance": instance})  # raises, with advice
        return instance, case

    def _scales(self, is_fresh: Bools) -> dict[str, Any]:
        return {"scale": self._scale * is_fresh, "_scale": is_fresh}

    def _observation(self) -> Observation:
        return observation_of(self._rows, self._context, self._mask)
