"""The user's module, made to take a batch and answer as the built-in network does."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn

import bitfreight as bf
from bitfreight.files import quote
from bitfreight_envs.learn.batch import Batch, Sparse
from bitfreight_envs.learn.network import _log_shares

_CONTRACT = (
    "forward must take one dictionary of tensors, and return a score for each action, of shape "
    "[batch, action]"
)


class Adapter(nn.Module):
    """A smaller grid of actions is padded to `grid`, so that a module of a fixed size takes it.

    There is no `grid` behind a wrapper, whose other keys may count actions too.
    """

    def __init__(self, module: nn.Module, grid: tuple[int, ...] | None) -> None:
        super().__init__()
        self.module = module
        self._grid = grid

    @property
    def device(self) -> torch.device:
        return next(self.module.parameters()).device

    def forward(self, batch: Batch) -> Tensor:
        """The log of each row's probability within its decision."""
        if self.module.training != torch.is_grad_enabled():  # so dropout is off while it plays
            self.module.train(torch.is_grad_enabled())
        arrays, places = self._padded(batch)
        tensors = {key: torch.from_numpy(one).to(self.device) for key, one in arrays.items()}
        scores = self._scores(tensors)[batch.owner, torch.from_numpy(places).to(self.device)]
        if not scores.isfinite().all():
            raise bf.InputError(
                f"{self._name} scored an allowed action {scores[~scores.isfinite()][0].item()}; "
                "look for a division by 0 in the padding, or lower the learning_rate"
            )
        return _log_shares(scores.float(), batch.owner, len(batch.first))

    def require_trainable(self, batch: Batch) -> None:
        with torch.enable_grad():
            if not self(batch).requires_grad:
                raise bf.InputError(
                    f"the scores of {self._name} have no gradient; compute them from its "
                    "parameters, with no argmax, detach or NumPy in between"
                )
        for key, value in self.module.state_dict().items():
            if not isinstance(value, Tensor) or "/" in key:
                raise bf.InputError(
                    f"{self._name}: {quote(key)} in its state_dict cannot be saved; keep only "
                    "tensors there, with no slash in their names"
                )

    def _padded(self, batch: Batch) -> tuple[dict[str, NDArray[Any]], NDArray[Any]]:
        """The arrays of all decisions, and where each row's action lies in them."""
        wholes = [one.whole or {} for one in batch.decisions]
        arrays = {key: _stacked(key, [one[key] for one in wholes]) for key in wholes[0]}
        places = np.concatenate([one.allowed for one in batch.decisions])
        if not self._grid or len(self._grid) != len(batch.shape):
            return arrays, places
        grid = tuple(map(max, self._grid, batch.shape))
        if grid == batch.shape:
            return arrays, places
        moved = np.ravel_multi_index(np.indices(batch.shape), grid).ravel()
        for key in ("actions", "action_mask"):
            small = arrays[key]
            arrays[key] = np.zeros((len(small), math.prod(grid), *small.shape[2:]), small.dtype)
            arrays[key][:, moved] = small
        return arrays, moved[places]

    def _scores(self, tensors: dict[str, Tensor]) -> Tensor:
        wanted = tensors["action_mask"].shape
        try:
            scores = self.module(dict(tensors))
        except Exception as error:
            raise self._fault(f"raised {type(error).__name__}: {error}", tensors) from error
        if not isinstance(scores, Tensor):
            raise self._fault(f"returned a {type(scores).__name__}", tensors)
        if scores.shape not in (wanted, (*wanted, 1)):
            raise self._fault(f"returned the shape {list(scores.shape)}", tensors)
        return scores.reshape(wanted)

    def _fault(self, what: str, tensors: dict[str, Tensor]) -> bf.InputError:
        shapes = ", ".join(f"{key} {list(value.shape)}" for key, value in tensors.items())
        fix = _CONTRACT
        if self._grid and tensors["action_mask"].shape[1] > math.prod(self._grid):
            fix = (
                f"it was trained with {math.prod(self._grid)} actions, so give a smaller instance, "
                "or train a network that takes any number"
            )
        return bf.InputError(f"{self._name} {what}. It was given {shapes}; {fix}")

    @property
    def _name(self) -> str:
        return f"the network {type(self.module).__name__}"


def module_of(given: Any, new_env: Callable[[], Any]) -> nn.Module:
    """`given` is a module, or makes one from an environment."""
    module = given
    if callable(given) and not isinstance(given, nn.Module):
        env = new_env()
        try:
            module = given(env)
        except TypeError as error:
            raise bf.InputError(
                f"network: {quote(given)} could not be called with the environment ({error}); "
                "give a module that is already made, or a function of the environment"
            ) from error
    if not isinstance(module, nn.Module):
        raise bf.InputError(
            f"network: {quote(module)} is not a torch.nn.Module; give one, or a function that "
            "makes one from the environment"
        )
    if not any(True for _ in module.parameters()):
        raise bf.InputError(
            f"the network {type(module).__name__} has no parameters; make its layers attributes, "
            "and put a list of them in an nn.ModuleList"
        )
    return module


def _stacked(key: str, parts: list[Sparse]) -> NDArray[Any]:
    kind = parts[0].values.dtype.kind
    dtype = bool if key.endswith("mask") or kind == "b" else np.float32 if kind == "f" else np.int64
    stacked = np.zeros((len(parts), math.prod(parts[0].shape)), dtype)
    for row, part in zip(stacked, parts, strict=True):
        row[part.places] = part.values
    return stacked.reshape(len(parts), *parts[0].shape)
