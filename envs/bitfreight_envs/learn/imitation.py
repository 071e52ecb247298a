"""Learning to act as a solver's plans or a rule would have it."""

from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np
import torch

import bitfreight as bf
from bitfreight import Bools
from bitfreight_envs.base import Observation, PlanningEnv
from bitfreight_envs.learn.batch import Decision, collate, decision_of
from bitfreight_envs.learn.network import Network, add_up
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.updating import entropy_of, take_step

_LESSONS_KEPT = 50_000
_NEW_LESSONS = 500  # in each round
_STEPS = 24
_BATCH = 128
_SECONDS_FOR_TEACHER = 0.3
# A policy that is sure of itself would try nothing new afterwards.
_DOUBT = 0.03


class Imitation:
    """`teacher` names one of the environment's rules, or else a solver."""

    def __init__(self, arena: Arena, teacher: str) -> None:
        self._arena = arena
        self._teacher = teacher
        self._lessons: deque[tuple[Decision, Bools]] = deque(maxlen=_LESSONS_KEPT)
        if teacher not in arena.env.rules:
            rules = ", ".join(arena.env.rules)
            instead = f" Or imitate a rule: {rules}" if rules else ""
            try:
                bf.find_solver(arena.env.problem, teacher)
            except bf.InputError as error:
                raise bf.InputError(f"{error}{instead}") from None
            kind: Any = type(arena.env.unwrapped)
            if kind.advice is PlanningEnv.advice:
                raise bf.InputError(
                    f"{kind.__name__} cannot imitate the solver {teacher}, as it has no advice; "
                    f"write that method.{instead}"
                )

    def round(
        self, network: Network, optimiser: torch.optim.Optimizer, rng: np.random.Generator
    ) -> dict[str, float]:
        steps = 0
        for draw in rng.integers(len(self._arena.env.source), size=16).tolist():
            if steps < _NEW_LESSONS:
                steps += self._watch(draw, rng)
        lessons = list(self._lessons)
        losses = []
        for _ in range(_STEPS * bool(lessons)):
            decisions, good = zip(
                *(lessons[row] for row in rng.integers(len(lessons), size=_BATCH)), strict=True
            )
            batch = collate(decisions, self._arena.env.action_shape, network.device)
            log_chance = network(batch)
            is_good = torch.from_numpy(np.concatenate(good)).to(network.device)
            loss = -(add_up(log_chance.exp() * is_good, batch.owner, _BATCH) + 1e-12).log().mean()
            take_step(network, optimiser, loss - _DOUBT * entropy_of(log_chance, batch))
            losses.append(loss.item())
        return {"steps": steps, "imitation_loss": float(np.mean(losses or 0))}

    def _watch(self, draw: int, rng: np.random.Generator) -> int:
        (env,) = self._arena.copies(1)
        observation, _ = env.reset(options={"draw": draw})
        advise = self._adviser()
        steps = 0
        is_over = False
        while advise and not is_over:
            decision = decision_of(observation)
            is_good = advise(observation)[decision.allowed]
            if is_good.any() and not is_good.all():
                self._lessons.append((decision, is_good))
            action = rng.choice(decision.allowed[is_good] if is_good.any() else decision.allowed)
            observation, _, is_over, _, _ = env.step(int(action))
            steps += 1
        return steps

    def _adviser(self) -> Callable[[Observation], Bools] | None:
        (env,) = self._arena.copies(1)
        if self._teacher in env.rules:
            policy = env.rules[self._teacher](env)
            return lambda seen: np.arange(len(seen["action_mask"])) == policy(seen)
        result = bf.solve(
            env.instance, self._teacher, time_limit=_SECONDS_FOR_TEACHER, isolated=False
        )
        if result.ending == bf.Ending.INTERRUPTED:
            raise KeyboardInterrupt
        if result.plan is None:
            return None
        advice = env.advice(result.plan)
        return lambda _: advice()
