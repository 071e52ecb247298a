"""What a checkpoint says about itself. Reading that needs no PyTorch."""

import json
from pathlib import Path
from typing import Any

import safetensors

import bitfreight as bf
from bitfreight.files import quote
from bitfreight_envs.catalog import ENVIRONMENTS

CHECKPOINT_FORMAT = 1
KEY = "bitfreight"
RETRAIN = "train it again with bitfreight train"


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
    if version != CHECKPOINT_FORMAT:
        raise bf.InputError(
            f"{path}: {quote(version)} is not a format that this version reads; upgrade bitfreight"
        )
    return about


def require_for(problem: str, path: Path, about: dict[str, Any]) -> None:
    wanted = [entry.id for entry in ENVIRONMENTS if entry.problem == problem]
    found = about.get("environment")
    if found not in wanted:
        raise bf.InputError(
            f"{path}: this checkpoint is for the environment {quote(found)}, but "
            f"{problem} has {' and '.join(wanted)}; give one for that, or {RETRAIN}"
        )
