"""Many episodes side by side, stepped by one compiled loop."""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_envs.base import Observation
from bitfreight_envs.picture import picture_of
from bitfreight_envs.provisioning.case import Case
from bitfreight_envs.provisioning.env import ProvisioningEnv
from bitfreight_envs.provisioning.episode import describe, plan_of
from bitfreight_envs.provisioning.moves import begin, send
from bitfreight_envs.provisioning.stack import Stack
from bitfreight_envs.provisioning.state import State, View
from bitfreight_plugins.runtime.compiled import compiled_in_place

# The attributes that are the same in every episode.
_SHARED = (
    *("action_space", "observation_space", "action_shape", "action_features", "context_features"),
    *("metadata", "render_mode", "problem", "rules", "source"),
)


class ProvisioningVectorEnv(VectorEnv[Observation, Ints, NDArray[Any]]):
    """Acts as `num_envs` of `ProvisioningEnv` in a `SyncVectorEnv` would, and takes its settings.

    The step after an episode's last ignores the action, and starts the next episode.
    """

    metadata = {**ProvisioningEnv.metadata, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self, num_envs: int = 1, max_episode_steps: int | None = None, **settings: Any
    ) -> None:
        if max_episode_steps is not None and max_episode_steps < 1 and max_episode_steps != -1:
            raise bf.InputError(f"max_episode_steps is {max_episode_steps}; give 1 or more")
        if num_envs < 1:
            raise bf.InputError(f"num_envs is {num_envs}; give 1 or more")
        self._single = single = ProvisioningEnv(**settings)
        if single.decides_order:
            raise bf.InputError(
                "the native vector environment does not take decide='order'; "
                "give make_vec vectorization_mode='sync'"
            )
        self.num_envs = num_envs
        self.render_mode = single.render_mode
        self.single_action_space = single.action_space
        self.single_observation_space = single.observation_space
        self.action_space = batch_space(single.action_space, num_envs)
        self.observation_space = batch_space(single.observation_space, num_envs)
        count = int(np.prod(single.action_shape))
        self._stack = Stack(num_envs, like=single.source[0][1].start)
        # Each of its arrays has one more axis in front, for the sub-environments.
        self._views = View(
            np.zeros((num_envs, count, len(single.action_features)), np.float32),
            np.zeros((num_envs, len(single.context_features)), np.float32),
            np.zeros((num_envs, count), bool),
            single.action_shape[1],
        )
        self._rngs = [seeding.np_random()[0] for _ in range(num_envs)]
        self._drawn: dict[int, tuple[Any, Case]] = {}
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
        for slot in np.flatnonzero(is_fresh).tolist():
            if (own_seed := seeds[slot]) is not None:
                self._rngs[slot] = seeding.np_random(operator.index(own_seed))[0]
            if options:
                self._load(slot, self._single.instance, self._single.episode.case)
            else:
                self._draw(slot)
        self._is_over &= ~is_fresh
        self._is_truncated &= ~is_fresh
        self._steps[is_fresh] = 0
        self._advance(np.full(self.num_envs, -1), is_fresh)
        return self._observation(), self._scales(is_fresh)

    def step(self, actions: Ints) -> tuple[Observation, Floats, Bools, Bools, dict[str, Any]]:
        if len(self._drawn) < self.num_envs:
            raise RuntimeError("the environment has not been reset; call reset first")
        actions = np.asarray(actions)
        count = self._views.mask.shape[1]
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
        for slot in fresh:
            self._draw(slot)
        self._is_over = is_over = np.zeros(self.num_envs, bool)
        costs, was_masked = self._advance(actions.astype(np.int64), is_fresh)
        totals = self._stack.states.totals[:, 0]
        is_dead_end = is_over & (totals["is_stuck"] != 0)
        for slot in is_over.nonzero()[0].tolist():
            case = self._drawn[slot][1]
            if case.functions and not is_dead_end[slot]:
                costs[slot] += case.sampling_error(self._stack.states.tunnels[slot])
        info = {"was_masked": was_masked, "dead_end": is_dead_end}
        info |= {"_was_masked": ~is_fresh, "_dead_end": ~is_fresh}
        if fresh:
            info |= self._scales(is_fresh)
        if self._most_steps is not None:
            self._steps = np.where(is_fresh, 0, self._steps + 1)
            self._is_truncated = self._steps >= self._most_steps
        truncated = self._is_truncated.copy()
        return self._observation(), -costs / totals["scale"], is_over.copy(), truncated, info

    def action_masks(self) -> Bools:
        return self._views.mask.copy()

    def plan(self, slot: int) -> bf.PlanTables | None:
        """The plan of a sub-environment whose episode has just ended, or None after a dead end."""
        if not self._is_over[slot]:
            raise RuntimeError("the episode has not ended, so there is no plan yet")
        state = self._state(slot)
        return None if state.totals["is_stuck"][0] else plan_of(state)

    def render(self) -> tuple[Any, ...] | None:
        return self.call("render") if self.render_mode else None

    def call(self, name: str, *arguments: Any, **keywords: Any) -> tuple[Any, ...]:
        """Each sub-environment's answer to a method that changes nothing, or its attribute."""
        own: dict[str, Callable[[int], Any]] = {
            "action_masks": lambda slot: self._views.mask[slot].copy(),
            "plan": self.plan,
            "render": self._render,
            "instance": lambda slot: self._drawn[slot][0],
            "scale": lambda slot: float(self._state(slot).totals["scale"][0]),
            "is_dead_end": lambda slot: bool(self._state(slot).totals["is_stuck"][0]),
            "np_random": self._rngs.__getitem__,
        }
        if name in own:
            return tuple(own[name](slot, *arguments, **keywords) for slot in range(self.num_envs))
        if name in _SHARED:
            return (getattr(self._single, name),) * self.num_envs
        raise AttributeError(
            f"the native vector environment has no {name!r} for each episode; choose from "
            f"{', '.join([*own, *_SHARED])}, or give make_vec vectorization_mode='sync'"
        )

    def get_attr(self, name: str) -> tuple[Any, ...]:
        return self.call(name)

    def _render(self, slot: int) -> Any:
        if self.render_mode == "rgb_array":
            return picture_of(self._views.rows[slot], self._views.mask[slot])
        return describe(self._drawn[slot][0], self._state(slot)) if self.render_mode else None

    def _draw(self, slot: int) -> None:
        source = self._single.source
        instance, case = source[int(self._rngs[slot].integers(len(source)))]
        requests, sources = case.start.usable.shape
        most = self._single.action_shape
        if requests > most[0] or sources > most[1]:
            self._single.reset(options={"instance": instance})  # raises, with advice
        self._load(slot, instance, case)

    def _load(self, slot: int, instance: Any, case: Case) -> None:
        self._drawn[slot] = instance, case
        self._stack.put(slot, case.start_as_bytes)

    def _state(self, slot: int) -> State:
        return self._stack.get(slot, like=self._drawn[slot][1].start)

    def _advance(self, actions: Ints, is_fresh: Bools) -> tuple[Floats, Bools]:
        costs = np.zeros(self.num_envs)
        was_masked = np.zeros(self.num_envs, bool)
        _advance_all(
            self._stack.states, self._views, actions, is_fresh, costs, was_masked, self._is_over
        )
        return costs, was_masked

    def _scales(self, is_fresh: Bools) -> dict[str, Any]:
        return {"scale": self._stack.states.totals["scale"][:, 0] * is_fresh, "_scale": is_fresh}

    def _observation(self) -> Observation:
        return {
            "actions": self._views.rows.copy(),
            "context": self._views.context.copy(),
            "action_mask": self._views.mask.astype(np.int8),
        }


@compiled_in_place
def _advance_all(
    states: State,
    views: View,
    actions: Ints,
    is_fresh: Bools,
    costs: Floats,
    was_masked: Bools,
    is_over: Bools,
) -> None:
    """Begin the fresh episodes, and step the others unless their action is negative."""
    for slot in range(len(actions)):
        state = State(
            states.requests[slot],
            states.sources[slot],
            states.destinations[slot],
            states.tunnels[slot],
            states.pieces[slot],
            states.offers[slot],
            states.usable[slot],
            states.rates[slot],
            states.totals[slot],
        )
        view = View(views.rows[slot], views.context[slot], views.mask[slot], views.width)
        action = actions[slot]
        if is_fresh[slot]:
            begin(state, view)
        elif action >= 0:
            if not view.mask[action]:
                was_masked[slot] = True
                action = 0
                while not view.mask[action]:
                    action += 1
            costs[slot], is_over[slot] = send(state, view, action, np.inf)
