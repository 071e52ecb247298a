"""A trained policy as a safetensors file, with what it was trained for."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple, cast

import safetensors.torch
import torch
from torch import nn

import bitfreight as bf
from bitfreight.files import replacing
from bitfreight_envs.base import PlanningEnv
from bitfreight_envs.learn.custom.adapter import Adapter
from bitfreight_envs.learn.header import (
    BUILT_IN_FORMAT,
    CUSTOM_FORMAT,
    KEY,
    RETRAIN,
    read_header,
    require_features,
    require_for,
)
from bitfreight_envs.learn.network import Network


class Checkpoint(NamedTuple):
    path: Path
    about: dict[str, Any]
    tensors: dict[str, torch.Tensor]

    def network(
        self, env: PlanningEnv[Any] | None = None, module: nn.Module | None = None
    ) -> Network:
        """It is checked against `env`. The user's `module` gets the weights in place."""
        if env is not None:
            require_for(env.problem, self.path, self.about)
            require_features(env, self.path, self.about)
        weights = {key: value for key, value in self.tensors.items() if "/" not in key}
        if module is not None:
            try:
                module.load_state_dict(weights)
            except RuntimeError as error:
                raise bf.InputError(
                    f"{self.path}: its weights do not fit the network "
                    f"({' '.join(str(error).split())[:400]}); give a {self.about['network']} of "
                    "the shape that was trained"
                ) from None
            return adapted(module, self.about)
        try:
            axes = sum(key.startswith("from_line.") for key in weights) or 1
            sizes = map(len, self.about["features"])
            network = Network(next(sizes), next(sizes), axes, len(weights["embed.bias"]))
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


def adapted(module: nn.Module, about: Mapping[str, Any]) -> Network:
    """The ways of learning use only `device`, `forward` and the parameters of a network."""
    grid = None if "wrapper" in about else tuple(about.get("action_shape", ()))
    return cast(Network, Adapter(module, grid))


def write_checkpoint(
    path: Path,
    network: nn.Module,
    about: Mapping[str, Any],
    extra: Mapping[str, torch.Tensor] | None = None,
) -> None:
    """The names of `extra` tensors have a slash in them."""
    about = {"format": CUSTOM_FORMAT if "network" in about else BUILT_IN_FORMAT, **about}
    weights = (network.module if isinstance(network, Adapter) else network).state_dict()
    tensors = {
        key: value.cpu().contiguous().clone()  # safetensors refuses weights that are tied
        for key, value in {**weights, **(extra or {})}.items()
    }
    with replacing(path) as stream:
        stream.buffer.write(safetensors.torch.save(tensors, {KEY: json.dumps(about)}))


def read_checkpoint(path: Path) -> Checkpoint:
    about = read_header(path)
    return Checkpoint(path, about, safetensors.torch.load_file(path))
