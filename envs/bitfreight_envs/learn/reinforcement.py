"""Proximal policy optimisation, with episodes of one instance as each other's baseline.

Instances differ far more than policies do, so this has less noise than a learnt value would.
"""

from collections.abc import Sequence

import numpy as np
import torch

from bitfreight import Floats
from bitfreight_envs.learn.batch import collate
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena, Episode
from bitfreight_envs.learn.updating import entropy_of, take_step

_SIBLINGS = 6
_STEPS_IN_ROUND = 3000
_FEWEST_INSTANCES = 4
_MOST_INSTANCES = 24
_EPOCHS = 2
_BATCH = 384
_CLIP = 0.2
_ENTROPY_COEFFICIENT = 0.01


class Reinforcement:
    def __init__(self, arena: Arena) -> None:
        self._arena = arena
        self._instances = _FEWEST_INSTANCES

    def round(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> dict[str, float]:
        """`left` falls from 1 to 0 over the training, and with it the wish to explore."""
        draws = np.repeat(
            rng.integers(len(self._arena.env.source), size=self._instances), _SIBLINGS
        )
        episodes = self._arena.play(network, draws.tolist(), rng)
        decisions = [decision for episode in episodes for decision in episode.decisions]
        wanted = self._instances * _STEPS_IN_ROUND // len(decisions)
        self._instances = int(np.clip(wanted, _FEWEST_INSTANCES, _MOST_INSTANCES))
        picks, before, advantage = (
            torch.from_numpy(np.concatenate(parts)).to(network.device, kind)
            for parts, kind in (
                ([episode.picks for episode in episodes], torch.int64),
                ([episode.log_chances for episode in episodes], torch.float32),
                (advantages(episodes), torch.float32),
            )
        )
        real = np.flatnonzero([len(one.allowed) > 1 for one in decisions])
        entropies = []
        for _ in range(_EPOCHS * bool(len(real))):
            for rows in np.array_split(rng.permutation(real), max(1, len(real) // _BATCH)):
                batch = collate(
                    [decisions[row] for row in rows], self._arena.env.action_shape, network.device
                )
                log_chance = network(batch)
                ratio = (log_chance[batch.first + picks[rows]] - before[rows]).exp()
                gain = torch.minimum(
                    ratio * advantage[rows], ratio.clamp(1 - _CLIP, 1 + _CLIP) * advantage[rows]
                )
                entropy = entropy_of(log_chance, batch)
                take_step(network, optimiser, -gain.mean() - _ENTROPY_COEFFICIENT * left * entropy)
                entropies.append(entropy.item())
        return {
            "steps": len(decisions),
            "sampled_return": float(np.mean([sum(episode.rewards) for episode in episodes])),
            "entropy": float(np.mean(entropies or 0)),
        }


def advantages(episodes: Sequence[Episode]) -> list[Floats]:
    """How much better than its siblings an episode does from each step's stage on.

    Having spent more so far often means spending less later. That part is taken off by regression.
    """
    groups = [episodes[at : at + _SIBLINGS] for at in range(0, len(episodes), _SIBLINGS)]
    pairs = [_against_siblings(group) for group in groups]
    spreads = np.array([np.std([sum(one.rewards) for one in group]) for group in groups])
    # Half by its own spread, so that one dead end does not drown all else.
    units = np.repeat(spreads + np.median(spreads), _SIBLINGS) + 1e-12
    scaled = [
        pair / unit for pair, unit in zip((p for group in pairs for p in group), units, strict=True)
    ]
    past, future = np.concatenate(scaled, axis=1)
    slope = np.clip(past @ future / (past @ past + 1e-12), -1, 1)
    return [
        (later - slope * earlier) / ((future - slope * past).std() + 1e-6)
        for earlier, later in scaled
    ]


def _against_siblings(group: Sequence[Episode]) -> list[Floats]:
    """For each episode and step: its rewards before and after the stage, less the group's mean."""
    sums = [np.cumsum([0.0, *episode.rewards]) for episode in group]
    pairs = []
    for own, episode in enumerate(group):
        past = np.array(
            [
                total[np.searchsorted(one.stages, episode.stages)]
                for one, total in zip(group, sums, strict=True)
            ]
        )
        future = np.array([total[-1] for total in sums])[:, None] - past
        pairs.append(np.array([past[own] - past.mean(axis=0), future[own] - future.mean(axis=0)]))
    return pairs
