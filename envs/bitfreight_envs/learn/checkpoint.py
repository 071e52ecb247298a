"""A trained policy as a safetensors file, with what it was trained for."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import safetensors.torch
import torch

import bitfreight as bf
from bitfreight.files import quote, replacing
from bitfreight_envs.base import PlanningEnv
from bitfreight_envs.catalog import find_entry
from bitfreight_envs.learn.network import Network

CHECKPOINT_FORMAT = 1
_KEY = "bitfreight"
_RETRAIN = "train it again with bitfreight train"


class Checkpoint(NamedTuple):
    path: Path
    about: dict[str, Any]
    tensors: dict[str, torch.Tensor]

    def require_for(self, problem: str) -> None:
        wanted, found = find_entry(problem).id, self.about.get("environment")
        if found != wanted:
            raise bf.InputError(
                f"{self.path}: this checkpoint is for the environment {quote(found)}, but "
                f"{problem} has {wanted}; give one for that, or {_RETRAIN}"
            )

    def network(self, env: PlanningEnv[Any]) -> Network:
        self.require_for(env.problem)
        if self.about.get("features") != _features(env):
            raise bf.InputError(
                f"{self.path}: it knows other features than the environment has; {_RETRAIN}"
            )
        weights = {key: value for key, value in self.tensors.items() if "/" not in key}
        try:
            network = new_network(env, len(weights["embed.bias"]))
            network.load_state_dict(weights)
        except (KeyError, RuntimeError, TypeError):
            raise bf.InputError(
                f"{self.path}: its weights do not fit the network; {_RETRAIN}"
            ) from None
        if not all(value.isfinite().all() for value in weights.values()):
            raise bf.InputError(f"{self.path}: some of its weights are not numbers; {_RETRAIN}")
        return network


def new_network(env: PlanningEnv[Any], width: int) -> Network:
    return Network(
        len(env.action_features), len(env.context_features), len(env.action_shape), width
    )


def write_checkpoint(
    path: Path,
    env: PlanningEnv[Any],
    network: Network,
    about: Mapping[str, Any],
    extra: Mapping[str, torch.Tensor] | None = None,
) -> None:
    """The names of `extra` tensors have a slash in them."""
    about = {
        "format": CHECKPOINT_FORMAT,
        "environment": find_entry(env.problem).id,
        "features": _features(env),
        **about,
    }
    tensors = {
        key: value.cpu().contiguous()
        for key, value in {**network.state_dict(), **(extra or {})}.items()
    }
    with replacing(path) as stream:
        stream.buffer.write(safetensors.torch.save(tensors, {_KEY: json.dumps(about)}))


def read_checkpoint(path: Path) -> Checkpoint:
    if not path.is_file():
        raise bf.InputError(f"{path}: there is no such checkpoint; make one with bitfreight train")
    try:
        with safetensors.safe_open(path, "pt") as file:
            about = json.loads(file.metadata()[_KEY])
            version, names = about["format"], file.keys()
            tensors = {name: file.get_tensor(name) for name in names}
    except (safetensors.SafetensorError, OSError, KeyError, TypeError, ValueError):
        raise bf.InputError(
            f"{path}: this is not a checkpoint; give a file that bitfreight train wrote"
        ) from None
    if version != CHECKPOINT_FORMAT:
        raise bf.InputError(
            f"{path}: {quote(version)} is not a format that this version reads; upgrade bitfreight"
        )
    return Checkpoint(path, about, tensors)


def _features(env: PlanningEnv[Any]) -> list[list[str]]:
    return [list(env.action_features), list(env.context_features)]
