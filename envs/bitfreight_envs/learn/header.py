"""What a checkpoint says about itself. Reading that needs no PyTorch."""

import json
from pathlib import Path
from typing import Any

import pydantic
import safetensors

import bitfreight as bf
from bitfreight.files import quote
from bitfreight_envs.base import PlanningEnv
from bitfreight_envs.catalog import find_entry, ids_for

BUILT_IN_FORMAT = 1
# For a network of the user's, whose weights an earlier release must not take for its own.
CUSTOM_FORMAT = 2
KEY = "bitfreight"
RETRAIN = "train it again with bitfreight train"


class _Header(pydantic.BaseModel):
    environment: str
    features: list[list[str]] = pydantic.Field(min_length=2, max_length=2)
    action_shape: list[pydantic.PositiveInt] = []
    settings: dict[str, Any] = {}
    presets: list[str] = []
    options: dict[str, Any] = {}
    digests: list[str] = []
    command: str = ""


def read_header(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise bf.InputError(f"{path}: there is no such checkpoint; make one with bitfreight train")
    try:
        with safetensors.safe_open(path, "np") as file:
            about = json.loads(file.metadata()[KEY])
        version = about["format"]
    except (safetensors.SafetensorError, OSError, KeyError, TypeError, ValueError):
        raise bf.InputError(
            f"{path}: this is not a checkpoint; give a file that bitfreight train wrote"
        ) from None
    if version not in (BUILT_IN_FORMAT, CUSTOM_FORMAT):
        raise bf.InputError(
            f"{path}: {quote(version)} is not a format that this version reads; upgrade bitfreight"
        )
    if (version == CUSTOM_FORMAT) != ("network" in about) or not _is_sound(about):
        raise bf.InputError(f"{path}: its header is damaged; {RETRAIN}")
    return about


def require_for(problem: str, path: Path, about: dict[str, Any]) -> None:
    wanted = ids_for(problem)
    found = about.get("environment")
    if found not in wanted:
        raise bf.InputError(
            f"{path}: this checkpoint is for the environment {quote(found)}, but "
            f"{problem} has {' and '.join(wanted)}; give one for that, or {RETRAIN}"
        )


def require_known(path: Path, about: dict[str, Any]) -> None:
    try:
        find_entry(about["environment"])
    except bf.InputError:
        raise bf.InputError(
            f"{path}: this checkpoint is for the environment {quote(about['environment'])}, which "
            "is unknown; register the plugin that has it, or upgrade bitfreight"
        ) from None


def require_parts(
    path: Path, about: dict[str, Any], *, has_network: bool, has_wrapper: bool
) -> None:
    """The header names the user's classes only for these messages. Nothing is imported by it."""
    parts = [part for part in ("network", "wrapper") if part in about]
    call = f"bitfreight_envs.TrainedPolicy.load(path{''.join(f', {one}=...' for one in parts)})"
    for part, is_given in (("network", has_network), ("wrapper", has_wrapper)):
        if part in about and not is_given:
            raise bf.InputError(
                f"{path}: it was trained with the {part} {quote(about[part])}, and a checkpoint "
                f"holds no code; load it in Python with {call}"
            )
        if is_given and part not in about:
            raise bf.InputError(f"{path}: it was trained with no {part} of yours; use {call}")


def features_of(env: PlanningEnv[Any]) -> list[list[str]]:
    return [list(env.action_features), list(env.context_features)]


def require_features(env: PlanningEnv[Any], label: object, about: dict[str, Any]) -> None:
    if about["features"] != features_of(env):
        raise bf.InputError(f"{label}: it knows other features than the environment has; {RETRAIN}")


def _is_sound(about: dict[str, Any]) -> bool:
    try:
        _Header.model_validate(about, strict=True)
    except pydantic.ValidationError:
        return False
    return True
