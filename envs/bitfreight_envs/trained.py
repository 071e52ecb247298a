"""The solver and the controller `policy`, which play a checkpoint."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, ClassVar

import bitfreight as bf
from bitfreight.plugins.environments import POLICY
from bitfreight.plugins.registry import registry
from bitfreight_envs.extra import missing_extra
from bitfreight_envs.policies.players import (
    USERS_MODULE,
    NetworkController,
    NetworkSolver,
    Trained,
)

SHIPPED = Path(__file__).parent / "checkpoints"


class _FromCheckpoint:
    name: ClassVar[str] = POLICY
    problem: ClassVar[Any]
    options: Any

    def __init__(self, **options: Any) -> None:
        if not (options.get("checkpoint") or _shipped(self.problem).exists()):
            raise bf.InputError(
                f"{POLICY}: no checkpoint ships for {self.problem}; make one with bitfreight train "
                f"{self.problem} --out FILE.safetensors, and give it as the option checkpoint"
            )
        super().__init__(**options)
        if self.options.checkpoint and not missing_extra("torch", "safetensors"):
            from bitfreight_envs.learn.header import read_header, require_for, require_parts

            # As bad input, not as a crash.
            about = read_header(self._path)
            require_for(self.problem, self._path, about)
            require_parts(self._path, about, has_network=False, has_wrapper=False)

    def files(self) -> Iterable[Path]:
        return [self._path]

    def training_instances(self) -> Iterable[Any]:
        if missing_extra("safetensors"):
            return ()
        from bitfreight_envs.learn.header import read_header
        from bitfreight_envs.learn.recipe import trained_on

        return trained_on(self.problem, read_header(self._path), self._path.parent)

    def _load(self) -> Trained:
        if advice := missing_extra("torch", "safetensors"):
            raise bf.Unsupported(advice)
        from bitfreight_envs.learn.checkpoint import read_checkpoint

        checkpoint = read_checkpoint(self._path)
        return Trained(checkpoint.network(), checkpoint.about, None, str(self._path))

    @property
    def _path(self) -> Path:
        return self.options.checkpoint or _shipped(self.problem)


class CheckpointSolver(_FromCheckpoint, NetworkSolver):
    """A trained policy plays the problem's environment. An iteration is an episode."""

    class Options(NetworkSolver.Options):
        checkpoint: Path | None = None
        """A file from `bitfreight train`. By default the one that ships with bitfreight."""


class CheckpointController(_FromCheckpoint, NetworkController):
    """A trained policy decides each step, as it does in the problem's environment."""

    class Options(NetworkController.Options):
        checkpoint: Path | None = None
        """A file from `bitfreight train`. By default the one that ships with bitfreight."""


class _UnshippedSolver(NetworkSolver.Options):
    checkpoint: Path
    """A file from `bitfreight train`. None ships for this problem."""


class _UnshippedController(NetworkController.Options):
    checkpoint: Path
    """A file from `bitfreight train`. None ships for this problem."""


def for_problem(base: type, problem: str) -> type:
    """The subclass of one of the two that serves a problem."""
    return _subclass(base, problem, bool(registry().added_environments(problem)))


@cache
def _subclass(base: type, problem: str, has_users_code: bool) -> type:
    members: dict[str, Any] = {
        "problem": problem,
        "__module__": USERS_MODULE if has_users_code else __name__,
        "__qualname__": f"{base.__name__}<{problem}>",  # so it travels by value
    }
    if not _shipped(problem).exists():
        members["Options"] = _UnshippedSolver if base is CheckpointSolver else _UnshippedController
    return type(base.__name__, (base,), members)


def _shipped(problem: str) -> Path:
    return SHIPPED / f"{problem}.safetensors"
