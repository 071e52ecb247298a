"""Evolution strategies, where an environment can play whole episodes in compiled code.

Each perturbation of the weights plays one draw beside its mirror image, so the draw's own
difficulty cancels. No credit has to be shared among the hundreds of steps of an episode.
"""

from collections.abc import Sequence
from typing import Any, Protocol, runtime_checkable

import numpy as np
import torch
from torch.nn.utils import parameters_to_vector

from bitfreight import Floats
from bitfreight_envs.learn.evolution.compiled_network import Table, Weights, weights_of
from bitfreight_envs.learn.network import Network
from bitfreight_envs.learn.playing import Arena

_DRAWS = 16  # in each round
_PAIRS = 2  # on each draw
_DEVIATION = 0.1
_RATE_FACTOR = 3  # over the rate for gradients, which have far less noise
# A pair's relative difference counts up to about this. Small instances have the largest.
_LARGEST_DIFFERENCE = 0.05


@runtime_checkable
class Rehearsable(Protocol):
    def rehearse(self, draw: int, policies: Sequence[Weights]) -> Floats:
        """The return of each network's likeliest actions on this draw."""


def rehearsed_returns(env: Any, network: Network) -> Floats:
    """As `Arena.returns`, in a twentieth of the time."""
    weights = weights_of({name: one.cpu().numpy() for name, one in network.state_dict().items()})
    return np.concatenate([env.rehearse(draw, [weights]) for draw in range(len(env.source))])


class Evolution:
    def __init__(self, arena: Arena) -> None:
        self._env = arena.env

    def round(
        self,
        network: Network,
        optimiser: torch.optim.Optimizer,
        rng: np.random.Generator,
        left: float,
    ) -> dict[str, float]:
        """Its `steps` are episodes. It explores alike however much of the training is `left`."""
        env = self._env
        assert isinstance(env, Rehearsable)
        parameters = dict(network.named_parameters())
        sizes = [value.numel() for value in parameters.values()]
        centre = parameters_to_vector(parameters.values()).detach().cpu().numpy()
        fixed = {name: value.cpu().numpy() for name, value in network.named_buffers()}
        shapes = {name: tuple(value.shape) for name, value in parameters.items()}
        ends = np.cumsum(sizes).tolist()

        def by_name(vector: Table) -> dict[str, Table]:
            return {
                name: vector[end - size : end].reshape(shape)
                for (name, shape), size, end in zip(shapes.items(), sizes, ends, strict=True)
            }

        noise = _DEVIATION * rng.standard_normal((_DRAWS, _PAIRS, len(centre)), np.float32)
        returns = np.zeros((_DRAWS, 2 * _PAIRS))
        for row, draw in enumerate(rng.integers(len(env.source), size=_DRAWS).tolist()):
            tried = np.vstack([centre + noise[row], centre - noise[row]])
            returns[row] = env.rehearse(draw, [weights_of(fixed | by_name(one)) for one in tried])
        plus, minus = np.split(returns, 2, axis=1)
        difference = (plus - minus) / np.maximum(np.abs(plus + minus) / 2, np.finfo(float).tiny)
        gradient = -np.tensordot(np.tanh(difference / _LARGEST_DIFFERENCE), noise, 2)
        for name, part in by_name(gradient.astype(np.float32)).items():
            parameters[name].grad = torch.from_numpy(part).to(network.device)
        optimiser.param_groups[0]["lr"] *= _RATE_FACTOR
        optimiser.step()
        return {"steps": returns.size, "difference": float(np.abs(difference).mean())}
