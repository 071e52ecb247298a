"""Observations with their padding and masked actions left out, and batches of those."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import torch
from numpy.typing import NDArray

import bitfreight as bf
from bitfreight import Ints
from bitfreight_envs.base import NOTHING_ALLOWED, Observation

_NO_CONTEXT = np.zeros(0, np.float32)


class Whole(dict[str, Any]):
    """An observation that its decision keeps whole, for a network of the user's."""


class Sparse(NamedTuple):
    """An array without its zeros. Thousands are kept, and most of each is padding."""

    shape: tuple[int, ...]
    places: NDArray[np.int32]
    values: NDArray[Any]

    @classmethod
    def of(cls, value: Any) -> "Sparse":
        flat = np.ravel(value)
        places = np.flatnonzero(flat != 0).astype(np.int32)
        return cls(np.shape(value), places, flat[places])


class Decision(NamedTuple):
    allowed: Ints
    rows: NDArray[np.float32]
    context: NDArray[np.float32]
    whole: dict[str, Sparse] | None = None


class Batch(NamedTuple):
    """The rows of all decisions, one after the other."""

    rows: torch.Tensor
    context: torch.Tensor
    owner: torch.Tensor  # each row's decision
    first: torch.Tensor  # each decision's first row
    # For each axis of a grid of actions: each row's line along it, numbered through the batch.
    lines: tuple[torch.Tensor, ...]
    decisions: Sequence[Decision]
    shape: tuple[int, ...]  # of the grid


def decision_of(observation: Observation) -> Decision:
    allowed = np.flatnonzero(observation["action_mask"])
    if not len(allowed):
        raise bf.InputError(f"in the observation, {NOTHING_ALLOWED}")
    if isinstance(observation, Whole):
        whole = {key: Sparse.of(value) for key, value in observation.items()}
        return Decision(allowed, np.zeros((len(allowed), 0), np.float32), _NO_CONTEXT, whole)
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
    lines_on = tuple(torch.from_numpy(one).to(device) for one in lines)
    return Batch(rows_on, context, owner_on, first, lines_on, decisions, shape)
