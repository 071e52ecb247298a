"""Policy iteration where an episode is an order, and other orders can be tried without observing.

Each try changes one decision, so it says far more about that one than a whole new episode does.
"""

from collections import deque
from collections.abc import Iterator
from typing import Protocol, runtime_checkable

import numpy as np
import torch

from bitfreight import Floats
from bitfreight_envs.learn.batch import Decision, collate
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.updating import entropy_of, take_step

_INSTANCES = 24  # in each round
_LESSONS_KEPT = 80_000
_STEPS = 20
_BATCH = 128
# Both in units of the usual loss by a wrong action.
_WORST_LOSS = 8.0
_ENTROPY_COEFFICIENT = 0.15


@runtime_checkable
class Reorderable(Protocol):
    def losses(self) -> Iterator[Floats]:
        """For each step so far: what each allowed action would have lost."""


class Reordering:
    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._lessons: deque[tuple[Decision, Floats]] = deque(maxlen=_LESSONS_KEPT)

    def round(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> dict[str, float]:
        """`left` falls from 1 to 0 over the training, and with it the policy's doubt."""
        draws = rng.integers(len(self._arena.env.source), size=_INSTANCES).tolist()
        episodes = self._arena.play(network, draws)
        for env, episode in zip(self._arena.copies(len(draws)), episodes, strict=True):
            assert isinstance(env, Reorderable)
            lessons = zip(episode.decisions, env.losses(), strict=False)
            self._lessons.extend(lesson for lesson in lessons if lesson[1].any())
        entropies = [self._learn(network, optimiser, rng, left) for _ in range(_STEPS)]
        return {
            "steps": sum(len(episode.picks) for episode in episodes),
            "sampled_return": float(np.mean([sum(episode.rewards) for episode in episodes])),
            "entropy": float(np.mean(entropies)),
        }

    def _learn(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> float:
        if not self._lessons:
            return 0.0
        rows = rng.integers(len(self._lessons), size=_BATCH).tolist()
        decisions, parts = zip(*(self._lessons[row] for row in rows), strict=True)
        losses = np.concatenate(parts)
        usual = losses[(losses > 0) & (losses < np.inf)]
        losses = np.minimum(losses / (np.median(usual) if len(usual) else 1.0), _WORST_LOSS)
        batch = collate(decisions, self._arena.env.action_shape, network.device)
        log_chance = network(batch)
        expected = log_chance.exp() @ torch.from_numpy(losses).to(log_chance) / _BATCH
        entropy = entropy_of(log_chance, batch)
        take_step(
            network, optimiser, expected - _ENTROPY_COEFFICIENT * (0.4 + 0.6 * left) * entropy
        )
        return entropy.item()
