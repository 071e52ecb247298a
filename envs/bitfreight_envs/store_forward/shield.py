"""A shield that starts again after a dead end, with the transfers that found no room first.

It guarantees nothing: some instances have a plan that no order of cheapest flows gives.
"""

from typing import Any, Protocol

import bitfreight as bf
from bitfreight_envs.base import Observation, Policy
from bitfreight_envs.store_forward.episode import Episode

_MOST_RESTARTS = 20
_RESTARTED = "After a dead end, the shield started again with the transfers that had found no room."


class Env(Protocol):
    """What the shield needs of a `StoreForwardEnv`."""

    instance: Any
    episode: Episode

    def reset(self, *, options: dict[str, Any]) -> tuple[Observation, Any]: ...

    def step(self, action: int) -> tuple[Observation, float, bool, bool, Any]: ...

    def plan(self) -> bf.PlanTables | None: ...


class RestartShield:
    def __init__(self, env: Env, observation: Observation) -> None:
        self._env = env
        self._observation = observation
        self._is_over = False
        # For each start, the transfers that go before the policy is asked.
        self._openings: list[list[int]] = [[]]

    def step(self, policy: Policy) -> bool:
        episode = self._env.episode
        opening = self._openings[-1]
        turn = len(episode.routed)
        action = opening[turn] if turn < len(opening) else policy(self._observation)
        self._observation, _, self._is_over, _, _ = self._env.step(action)
        if episode.stuck and len(self._openings) <= _MOST_RESTARTS:
            stuck = episode.case.demands.transfer[episode.stuck].tolist()
            self._restart(list(dict.fromkeys(stuck + opening)))
        return self._is_over

    def finish(self) -> tuple[bf.PlanTables | None, str]:
        plan = self._env.plan() if self._is_over else None
        return plan, _RESTARTED if plan is not None and len(self._openings) > 1 else ""

    def _restart(self, opening: list[int]) -> None:
        if opening not in self._openings:
            self._openings.append(opening)
            self._observation, _ = self._env.reset(options={"instance": self._env.instance})
            self._is_over = False
