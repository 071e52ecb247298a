"""A policy gradient, where an environment can play whole episodes in compiled code.

Episodes of one draw are each other's baseline, so the draw's own difficulty cancels. They are so
cheap that each is used once, and there is no critic.
"""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import torch

from bitfreight import Floats
from bitfreight_envs.learn.batch import Batch
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.learn.rehearsal.compiled_network import Take, Weights, weights_of

_DRAWS = 8  # in each round
_TAKES = 8  # of each draw
_CHANCES = 1024
_LIKELIEST = np.full((1, 1), -1.0)
_BASE_WEIGHT = 7.0
_RATE_FACTOR = 5  # over that of PPO, which takes many steps on each batch
_USUAL_STEPS = 100
_LEAST_SPREAD = 0.01  # of a draw's returns, over their mean
_DAMPING = 0.1
_LEAST_DOUBT = 0.02


@runtime_checkable
class Rehearsable(Protocol):
    base_feature: str  # the score of a rule, from which the policy starts

    def rehearse(self, draw: int, weights: Weights, chances: Floats) -> list[Take]:
        """An episode for each row of `chances`, which its decisions pass to `choose` in turn."""


def start_at_rule(env: Any, network: Network) -> None:
    """Make the network's likeliest action that of the environment's rule."""
    column = env.action_features.index(env.base_feature)
    with torch.no_grad():
        network.score.weight.zero_()
        network.shortcut.weight.zero_()
        network.shortcut.weight[0, column] = _BASE_WEIGHT * network.spread[column]


def rehearsed_returns(env: Any, network: Network) -> Floats:
    """As `Arena.returns`, in a twentieth of the time."""
    weights = _weights(network)
    draws = range(len(env.source))
    return np.array([env.rehearse(draw, weights, _LIKELIEST)[0].result for draw in draws])


class Rehearsal:
    def __init__(self, arena: Arena) -> None:
        self._env = arena.env

    def round(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> dict[str, float]:
        """It explores by the policy's own chances, however much of the training is `left`."""
        env = self._env
        assert isinstance(env, Rehearsable)
        weights = _weights(network)
        optimiser.zero_grad()
        takes: list[Take] = []
        advantages = []
        for draw in rng.integers(len(env.source), size=_DRAWS).tolist():
            group = env.rehearse(draw, weights, rng.random((_TAKES, _CHANCES)))
            takes += group
            advantages.append(_advantages(group))
        steps = [len(take.chosen) for take in takes]
        if not sum(steps):
            return {"steps": 0}
        batch = _batch_of(takes, network.device)
        chosen = np.concatenate([take.chosen for take in takes])
        credit = np.repeat(np.concatenate(advantages), steps).astype(np.float32)
        logs = network(batch)
        taken = logs[batch.first + torch.from_numpy(chosen).to(network.device)]
        (-taken @ torch.from_numpy(credit).to(network.device)).backward()
        _whiten(network, batch, logs.detach().exp())
        optimiser.param_groups[0]["lr"] *= _RATE_FACTOR
        optimiser.step()
        return {"steps": sum(steps), "entropy": -float(taken.detach().mean())}


def _whiten(network: Network, batch: Batch, shares: torch.Tensor) -> None:
    """Divide the first layer's gradient by its inputs' second moments in the close calls.

    Many features rise and fall together, and their differences would be learned slowly.
    """
    doubt = shares * (1 - shares)
    close = torch.nonzero(doubt > _LEAST_DOUBT)[:, 0]
    if not len(close):
        return
    inputs = torch.cat([batch.rows[close], batch.context[batch.owner[close]]], 1)
    inputs = ((inputs - network.centre) / network.spread).clamp(-8, 8)
    inputs = torch.nn.functional.pad(inputs, (0, 1), value=1)
    moments = (inputs.T * doubt[close]) @ inputs / doubt[close].sum()
    moments.diagonal().add_(_DAMPING)
    layer = (network.from_action.weight, network.from_context.weight, network.from_action.bias)
    parts = [one.grad.view(network.width, -1) for one in layer if one.grad is not None]
    whitened = torch.linalg.solve(moments, torch.cat(parts, 1), left=False)
    for part, new in zip(parts, whitened.split([one.shape[1] for one in parts], 1), strict=True):
        part.copy_(new)


def _weights(network: Network) -> Weights:
    return weights_of({name: one.cpu().numpy() for name, one in network.state_dict().items()})


def _advantages(group: Sequence[Take]) -> Floats:
    """Scaled so that neither a draw with wide returns nor a long one drowns the others."""
    returns = np.array([take.result for take in group])
    steps = np.mean([len(take.chosen) for take in group])
    spread = np.hypot(returns.std(), _LEAST_SPREAD * returns.mean()) or 1.0
    return (returns - returns.mean()) / spread / np.sqrt(max(1, steps / _USUAL_STEPS))


def _batch_of(takes: Sequence[Take], device: torch.device) -> Batch:
    choices = np.concatenate([take.choices for take in takes])
    arrays = (
        np.concatenate([take.rows for take in takes]),
        np.concatenate([take.context for take in takes]),
        np.repeat(np.arange(len(choices)), choices),
        np.cumsum(choices) - choices,
    )
    rows, context, owner, first = (torch.from_numpy(one).to(device) for one in arrays)
    return Batch(rows, context, owner, first, lines=(), decisions=(), shape=())
