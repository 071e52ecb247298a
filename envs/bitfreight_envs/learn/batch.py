"""Observations with their padding and masked actions left out, and batches of those."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

from bitfreight import Ints
from bitfreight_envs.base import Observation


class Decision(NamedTuple):
    allowed: Ints
    rows: NDArray[np.float32]
    context: NDArray[np.float32]


class Batch(NamedTuple):
    """The rows of all decisions, one after the other."""

    rows: torch.Tensor
    context: torch.Tensor
    owner: torch.Tensor  # each row's decision
    first: torch.Tensor  # each decision's first row
    # For each axis of a grid of actions: each row's line along it, numbered through the batch.
    lines: tuple[torch.Tensor, ...]


def decision_of(observation: Observation) -> Decision:
    allowed = np.flatnonzero(observation["action_mask"])
    return Decision(allowed, observation["actions"][allowed], observation["context"])


def collate(decisions: Sequence[Decision], shape: tuple[int, ...], device: torch.device) -> Batch:
    counts = np.array([len(one.allowed) for one in decisions])
    owner = np.repeat(np.arange(len(counts)), counts)
    lines = []
    if len(shape) > 1:
        places = np.unravel_index(np.concatenate([one.allowed for one in decisions]), shape)
        for place, size in zip(places, shape, strict=True):
            line = owner * size + place
            lines.append((np.cumsum(np.bincount(line) > 0) - 1)[line])
    rows = np.concatenate([one.rows for one in decisions])
    arrays = rows, np.stack([one.context for one in decisions]), owner, np.cumsum(counts) - counts
    rows_on, context, owner_on, first = (torch.from_numpy(array).to(device) for array in arrays)
    return Batch(
        rows_on, context, owner_on, first, tuple(torch.from_numpy(one).to(device) for one in lines)
    )
