"""Many episodes side by side, stepped by one compiled loop."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_envs.native_vector import NativeVectorEnv
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.pictures.tunnels import tunnels_picture
from bitfreight_envs.provisioning.case import Case
from bitfreight_envs.provisioning.env import ProvisioningEnv
from bitfreight_envs.provisioning.episode import describe, plan_of
from bitfreight_envs.provisioning.moves import begin, send
from bitfreight_envs.provisioning.stack import Stack
from bitfreight_envs.provisioning.state import State, View
from bitfreight_plugins.runtime.compiled import compiled_in_place


class ProvisioningVectorEnv(NativeVectorEnv[Case]):
    """The native vector form of `ProvisioningEnv`, whose settings it takes."""

    _single: ProvisioningEnv

    def __init__(
        self, num_envs: int = 1, max_episode_steps: int | None = None, **settings: Any
    ) -> None:
        single = ProvisioningEnv(**settings)
        if single.decides_order:
            raise bf.InputError(
                "the native vector environment does not take decide='order'; "
                "give make_vec vectorization_mode='sync'"
            )
        super().__init__(single, num_envs, max_episode_steps)
        self._stack = Stack(num_envs, like=single.source[0][1].start)
        # Each of its arrays has one more axis in front, for the sub-environments.
        self._views = View(self._rows, self._context, self._mask, single.action_shape[1])

    def _chosen(self) -> tuple[Any, Case]:
        return self._single.instance, self._single.episode.case

    def _load(self, index: int) -> None:
        self._stack.put(index, self._drawn[index][1].start_as_bytes)

    def _advance(self, actions: Ints, is_fresh: Bools) -> tuple[Floats, Bools]:
        costs = np.zeros(self.num_envs)
        was_masked = np.zeros(self.num_envs, bool)
        states = self._stack.states
        _advance_all(states, self._views, actions, is_fresh, costs, was_masked, self._is_over)
        self._scale = states.totals["scale"][:, 0]
        has_plan = self._is_over & (actions >= 0) & ~self._are_stuck()
        for index in has_plan.nonzero()[0].tolist():
            if (case := self._drawn[index][1]).functions:
                costs[index] += case.sampling_error(states.tunnels[index])
        return costs, was_masked

    def _are_stuck(self) -> Bools:
        return self._stack.states.totals["is_stuck"][:, 0] != 0

    def _plan(self, index: int) -> bf.PlanTables:
        return plan_of(self._state(index))

    def _describe(self, index: int) -> str:
        return describe(self._drawn[index][0], self._state(index))

    def _picture(self, index: int) -> Picture:
        instance = self._drawn[index][0]
        return tunnels_picture(self._describe(index), instance, self._state(index).rates)

    def _state(self, index: int) -> State:
        return self._stack.get(index, like=self._drawn[index][1].start)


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
