"""Rollout policy iteration, for an environment whose episode can be forked.

A fork takes another action at one step, and the policy then finishes both episodes on the same
future. The network's scores are fitted to the differences in return by weighted least squares, so
the action that it finds likeliest is the one that it expects to earn most.

Any change of action reshuffles the rest of an episode, for better or worse. So the action of the
environment's base rule is credited with a margin, and the policy leaves it only for a clear gain.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple, Protocol, cast, runtime_checkable

import numpy as np
import torch

from bitfreight import Floats
from bitfreight_envs.base import PlanningEnv
from bitfreight_envs.learn.batch import Decision, collate, decision_of
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena, Episode, choose
from bitfreight_envs.learn.updating import take_step

_INSTANCES = 56  # in each round
_FORKS = 11  # of an episode, however long, so that each instance counts alike
_LESSONS_KEPT = 300_000
_STEPS = 32
_BATCH = 512
_RIDGE = 1.2e-3
# A score of 1 stands for this many usual rewards. Calls about this close are forked most.
_TEMPERATURE = 0.2
# Both in scores.
_MARGIN = 0.45
_LEAST_NOISE = 1.5


@runtime_checkable
class Forkable(Protocol):
    base_rule: str  # one of its `rules`

    def fork(self) -> PlanningEnv[Any]:
        """A copy of the episode as it stands. Stepping either leaves the other as it is."""


class Fork(NamedTuple):
    """An episode just before a step, at which it is to take another action."""

    env: PlanningEnv[Any]
    episode: Episode
    step: int
    other: int  # among the allowed actions, as are the episode's picks
    by_rule: int  # the action of the base rule


class Lesson(NamedTuple):
    decision: Decision
    pick: int
    other: int
    gain: float  # of the other over the pick, in scores and with the margin
    traits: Floats  # what its noise is predicted from


class Rollouts:
    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._lessons: list[Lesson] = []

    def round(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> dict[str, float]:
        """`left` plays no part, as the forks do the exploring."""
        draws = rng.integers(len(self._arena.env.source), size=_INSTANCES).tolist()
        episodes = self._arena.play(network, draws)
        forks = [
            fork
            for draw, episode in zip(draws, episodes, strict=True)
            for fork in self._forks(draw, episode, self._close_calls(network, episode, rng))
        ]
        returns, steps = self._finish(network, forks)
        self._lessons += map(_lesson_of, forks, returns)
        del self._lessons[:-_LESSONS_KEPT]
        return {
            "steps": steps + sum(len(episode.picks) for episode in episodes),
            "sampled_return": float(np.mean([sum(episode.rewards) for episode in episodes])),
            "squared_error": self._fit(network, optimiser, rng) if self._lessons else 0.0,
        }

    def _close_calls(
        self, network: Network, episode: Episode, rng: np.random.Generator
    ) -> list[tuple[int, int]]:
        """Steps in order, each with an action that was not taken, drawn by its chance."""
        batch = collate(episode.decisions, self._arena.env.action_shape, network.device)
        with torch.inference_mode():
            log_chance = network(batch).cpu().numpy()
        first = batch.first.cpu().numpy()
        others = np.delete(np.arange(len(log_chance)), first + episode.picks)
        key = log_chance[others] + rng.gumbel(size=len(others))
        rows = np.sort(others[np.argsort(-key)[:_FORKS]])
        steps = batch.owner.cpu().numpy()[rows]
        return list(zip(steps.tolist(), (rows - first[steps]).tolist(), strict=True))

    def _forks(
        self, draw: int, episode: Episode, calls: Sequence[tuple[int, int]]
    ) -> Iterator[Fork]:
        """Play the episode again, and fork it before each of those steps."""
        (env,) = self._arena.copies(1)
        forkable = cast(Forkable, env)
        observation, _ = env.reset(options={"draw": draw})
        rule = env.rules[forkable.base_rule](env)
        played = 0
        for step, other in calls:
            for earlier in range(played, step):
                action = episode.decisions[earlier].allowed[episode.picks[earlier]]
                observation = env.step(int(action))[0]
            played = step
            yield Fork(forkable.fork(), episode, step, other, rule(observation))

    def _finish(self, network: Network, forks: Sequence[Fork]) -> tuple[list[float], int]:
        """What each earns by its other action and then the likeliest ones, and the steps of all."""
        returns = [0.0] * len(forks)
        steps = 0
        waiting = {row: fork.episode.decisions[fork.step] for row, fork in enumerate(forks)}
        picks = [fork.other for fork in forks]
        while waiting:
            steps += len(waiting)
            for row, pick in zip(list(waiting), picks, strict=True):
                action = int(waiting[row].allowed[pick])
                observation, reward, is_over, _, _ = forks[row].env.step(action)
                returns[row] += reward
                if is_over:
                    del waiting[row]
                else:
                    waiting[row] = decision_of(observation)
            if decisions := list(waiting.values()):
                picks = choose(network, decisions, self._arena.env.action_shape, None)[0].tolist()
        return returns, steps

    def _fit(
        self, network: Network, optimiser: torch.optim.Optimizer, rng: np.random.Generator
    ) -> float:
        """Returns the mean of the weighted squared errors."""
        rows = rng.integers(len(self._lessons), size=_STEPS * _BATCH).tolist()
        decisions, picks, others, gains, traits = zip(
            *(self._lessons[row] for row in rows), strict=True
        )
        columns = picks, others, gains, _weights(np.array(traits), np.array(gains)).tolist()
        tensors = [torch.tensor(one, device=network.device) for one in columns]
        errors = []
        for start in range(0, len(rows), _BATCH):
            part = slice(start, start + _BATCH)
            pick, other, gain, weight = (one[part] for one in tensors)
            batch = collate(decisions[part], self._arena.env.action_shape, network.device)
            log_chance = network(batch)
            expected = log_chance[batch.first + other] - log_chance[batch.first + pick]
            error = (weight * (expected - gain).square()).mean()
            size = sum(one.square().sum() for one in network.parameters() if one.ndim > 1)
            take_step(network, optimiser, error + _RIDGE * size)
            errors.append(error.item())
        return float(np.mean(errors))


def _lesson_of(fork: Fork, earned: float) -> Lesson:
    episode = fork.episode
    decision = episode.decisions[fork.step]
    pick = episode.picks[fork.step]
    usual = np.mean([abs(reward) for reward in episode.rewards if reward] or 1.0)
    credit = _MARGIN * (decision.allowed == fork.by_rule)
    gain = (earned - sum(episode.rewards[fork.step :])) / usual / _TEMPERATURE
    gain += credit[fork.other] - credit[pick]
    distance = np.abs(decision.rows[fork.other] - decision.rows[pick]).sum()
    traits = np.array([1.0, np.log1p(distance), *decision.context])
    return Lesson(decision, pick, fork.other, float(gain), traits)


def _weights(traits: Floats, gains: Floats) -> Floats:
    """The inverse of the expected noise, with a mean of 1.

    With inverse variances, long episodes counted for too little to be learnt.

    They rest on the observation alone. The steps that were left would predict the noise better, but
    would teach the policy to expect short futures.
    """
    noise = traits @ np.linalg.lstsq(traits, np.abs(gains), rcond=None)[0]
    weights = 1 / (_LEAST_NOISE + np.maximum(noise, 0))
    return weights / weights.mean()
