"""Playing episodes side by side, so that the network sees one batch for each step of all."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import torch

from bitfreight import Floats, Ints
from bitfreight_envs.base import Observation, PlanningEnv
from bitfreight_envs.learn.batch import Decision, Whole, collate, decision_of
from bitfreight_envs.learn.network import Network

_AT_ONCE = 128


@dataclass
class Episode:
    """By step. `picks` count among the allowed actions."""

    decisions: list[Decision] = field(default_factory=list)
    picks: list[int] = field(default_factory=list)
    log_chances: list[float] = field(default_factory=list)
    stages: list[int] = field(default_factory=list)
    rewards: list[float] = field(default_factory=list)


def choose(
    network: Network,
    decisions: Sequence[Decision],
    shape: tuple[int, ...],
    rng: np.random.Generator | None,
) -> tuple[Ints, Floats]:
    """Each decision's pick and the log of its chance: the likeliest, or drawn with `rng`."""
    batch = collate(decisions, shape, network.device)
    with torch.inference_mode():
        log_chance = network(batch).cpu().numpy().astype(np.float64)
    key = log_chance if rng is None else log_chance + rng.gumbel(size=len(log_chance))
    first = batch.first.cpu().numpy()
    owner = batch.owner.cpu().numpy()
    is_best = key == np.maximum.reduceat(key, first)[owner]
    rows = np.minimum.reduceat(np.where(is_best, np.arange(len(key)), len(key)), first)
    return rows - first, log_chance[rows]


def action_of(
    network: Network,
    observation: Observation,
    shape: tuple[int, ...],
    rng: np.random.Generator | None,
) -> int:
    decision = decision_of(observation if isinstance(network, Network) else Whole(observation))
    return int(decision.allowed[choose(network, [decision], shape, rng)[0][0]])


class Arena:
    """Copies of an environment that has not been reset. They share its draws."""

    def __init__(self, env: PlanningEnv[Any]) -> None:
        self.env = env
        self._copies: list[PlanningEnv[Any]] = []

    def copies(self, count: int) -> list[PlanningEnv[Any]]:
        while len(self._copies) < count:
            self._copies.append(copy.deepcopy(self.env, {id(self.env.source): self.env.source}))
        return self._copies[:count]

    def play(
        self,
        network: Network,
        draws: Sequence[int],
        rng: np.random.Generator | None = None,
        *,
        keep_decisions: bool = True,
    ) -> list[Episode]:
        """One episode of each draw. Actions are the likeliest, or drawn with `rng`."""
        episodes = [Episode() for _ in draws]
        envs = self.copies(len(draws))
        waiting = {
            row: decision_of(env.reset(options={"draw": int(draw)})[0])
            for row, (env, draw) in enumerate(zip(envs, draws, strict=True))
        }
        while waiting:
            picks, log_chances = choose(network, list(waiting.values()), self.env.action_shape, rng)
            for row, pick, log_chance in zip(
                list(waiting), picks.tolist(), log_chances.tolist(), strict=True
            ):
                episode = episodes[row]
                decision = waiting[row]
                if keep_decisions:
                    episode.decisions.append(decision)
                episode.picks.append(pick)
                episode.log_chances.append(log_chance)
                episode.stages.append(envs[row].stage)
                observation, reward, is_over, _, _ = envs[row].step(int(decision.allowed[pick]))
                episode.rewards.append(reward)
                if is_over:
                    del waiting[row]
                else:
                    waiting[row] = decision_of(observation)
        return episodes

    def returns(self, player: Network | str) -> Floats:
        """On every draw: of a network that takes its likeliest actions, or of the rule so named."""
        draws = range(len(self.env.source))
        if isinstance(player, str):
            return np.array([self._by_rule(player, draw) for draw in draws])
        batches = (draws[start : start + _AT_ONCE] for start in draws[::_AT_ONCE])
        played = (self.play(player, batch, keep_decisions=False) for batch in batches)
        return np.array([sum(one.rewards) for episodes in played for one in episodes])

    def _by_rule(self, rule: str, draw: int) -> float:
        (env,) = self.copies(1)
        observation, _ = env.reset(seed=draw, options={"draw": draw})
        policy = env.rules[rule](env)
        total = 0.0
        is_over = False
        while not is_over:
            observation, reward, is_over, _, _ = env.step(policy(observation))
            total += reward
        return total
