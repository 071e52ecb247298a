"""A trained policy as a safetensors file, with what it was trained for."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import safetensors.torch
import torch

import bitfreight as bf
from bitfreight.files import replacing
from bitfreight_envs.base import PlanningEnv
from bitfreight_envs.catalog import entry_of
from bitfreight_envs.learn.header import CHECKPOINT_FORMAT, KEY, RETRAIN, read_header, require_for
from bitfreight_envs.learn.network import Network


class Checkpoint(NamedTuple):
    path: Path
    about: dict[str, Any]
    tensors: dict[str, torch.Tensor]

    def network(self, env: PlanningEnv[Any]) -> Network:
        require_for(env.problem, self.path, self.about)
        if self.about.get("features") != _features(env):
            raise bf.InputError(
                f"{self.path}: it knows other features than the environment has; {RETRAIN}"
            )
        weights = {key: value for key, value in self.tensors.items() if "/" not in key}
        try:
            network = new_network(env, len(weights["embed.bias"]))
            network.load_state_dict(weights)
        except (KeyError, RuntimeError, TypeError):
            raise bf.InputError(
                f"{self.path}: its weights do not fit the network; {RETRAIN}"
            ) from None
        if not all(value.isfinite().all() for value in weights.values()):
            raise bf.InputError(f"{self.path}: some of its weights are not numbers; {RETRAIN}")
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
        "environment": entry_of(type(env)).id,
        "features": _features(env),
        **about,
    }
    tensors = {
        key: value.cpu().contiguous()
        for key, value in {**network.state_dict(), **(extra or {})}.items()
    }
    with replacing(path) as stream:
        stream.buffer.write(safetensors.torch.save(tensors, {KEY: json.dumps(about)}))


def read_checkpoint(path: Path) -> Checkpoint:
    about = read_header(path)
    return Checkpoint(path, about, safetensors.torch.load_file(path))


def _features(env: PlanningEnv[Any]) -> list[list[str]]:
    return [list(env.action_features), list(env.context_features)]
