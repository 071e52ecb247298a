"""What both ways of learning do with a loss."""

import torch
from torch import Tensor

from bitfreight_envs.learn.batch import Batch
from bitfreight_envs.learn.network import Network


def entropy_of(log_chance: Tensor, batch: Batch) -> Tensor:
    return -(log_chance.exp() * log_chance).sum() / len(batch.first)


def take_step(network: Network, optimiser: torch.optim.Optimizer, loss: Tensor) -> None:
    optimiser.zero_grad()
    torch.autograd.backward(loss)
    torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
    optimiser.step()
