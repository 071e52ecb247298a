"""What `train` returns."""

import copy
import math
import os
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import gymnasium

import bitfreight as bf
from bitfreight.files import quote
from bitfreight_envs.base import Observation, PlanningEnv, Wrapper
from bitfreight_envs.catalog import find_entry
from bitfreight_envs.extra import require_extra
from bitfreight_envs.policies.players import (
    USERS_MODULE,
    NetworkController,
    NetworkSolver,
    Trained,
)
from bitfreight_envs.policy_solver import make_env, solver_settings

if TYPE_CHECKING:
    from torch import nn

    from bitfreight_envs.learn.training import Standing

    # A module, or a function that makes one for an environment.
    OwnNetwork = nn.Module | Callable[[Any], nn.Module]

UNNAMED = "trained"


class TrainedPolicy:
    """A network with what it was trained for. `train` and `load` make one.

    `bitfreight.solve`, `backtest` and `run_tournament` take it in place of a solver or controller.

    Attributes:
        name: What results and standings call it: the stem of its file, or else `trained`.
        standing: After `train`, its `best` mean return on the instances kept aside, that of each
            of the `rules`, and its `rounds`, `steps` and `seconds`. After `load`, None.
    """

    def __init__(self, trained: Trained, name: str, folder: Path) -> None:
        self.name = name
        self.standing: Standing | None = None
        self._trained = trained
        self._folder = folder

    @classmethod
    def load(
        cls,
        path: str | os.PathLike[str],
        *,
        network: "OwnNetwork | None" = None,
        wrapper: Wrapper | None = None,
    ) -> Self:
        """Read a checkpoint. It holds only numbers and text, so your own code must be given.

        Args:
            path: From `save` or `bitfreight train`.
            network: If it was trained with your own, a module of the same shape, which gets the
                weights. A function that makes one is given the environment's default form.
            wrapper: The one that it was trained with, if any.

        Raises:
            InputError: If the file is no checkpoint, or the network does not fit it.
        """
        require_extra("torch", "safetensors")
        from bitfreight_envs.learn.checkpoint import read_checkpoint
        from bitfreight_envs.learn.custom.adapter import module_of
        from bitfreight_envs.learn.header import require_known, require_parts

        path = Path(path)
        checkpoint = read_checkpoint(path)
        about = checkpoint.about
        require_known(path, about)
        require_parts(path, about, has_network=network is not None, has_wrapper=bool(wrapper))

        def new_env() -> gymnasium.Env[Any, Any]:
            env = _default_env(about)
            return wrapper(env) if wrapper else env

        module = None if network is None else module_of(network, new_env)
        trained = Trained(checkpoint.network(module=module), about, wrapper, str(path))
        return cls(trained, path.stem, path.parent)

    @property
    def environment(self) -> str:
        """The id of the environment that it plays."""
        return self._trained.environment

    @property
    def network(self) -> "nn.Module":
        """Your own module, or else the built-in network. A change to it changes the policy."""
        return getattr(self._trained.network, "module", self._trained.network)

    def __call__(self, observation: Observation, env: gymnasium.Env[Any, Any] | None = None) -> int:
        """The likeliest allowed action.

        Args:
            observation: Of one environment, through the wrapper if it was trained with one.
            env: Where that comes from. It is needed only if the actions form a grid of another
                shape than in training, as an observation does not show its grid.
        """
        features = len(self._trained.about["features"][0])
        if not (isinstance(observation, dict) and "action_mask" in observation):
            raise bf.InputError(
                f"{quote(observation)} is not an observation; give the dictionary that comes first "
                "in what reset and step return"
            )
        rows = (len(observation["action_mask"]), features)
        found = getattr(observation.get("actions"), "shape", None)
        if found != rows and not self._trained.wrapper:
            raise bf.InputError(
                f"the observation has actions of shape {found}, but {self.name} takes a row of "
                f"{features} features for each; give one observation of {self.environment}"
            )
        if env is None:
            return self._trained.choose(observation, self._grid_of(rows[0]), None)
        inner: Any = env.unwrapped
        self._trained.require_features(inner)
        return self._trained.choose(observation, inner.action_shape, None)

    def __repr__(self) -> str:
        return f"<TrainedPolicy {self.name!r} for {self.environment}>"

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write it, atomically, to a file that ends in `.safetensors`."""
        from bitfreight_envs.learn.checkpoint import write_checkpoint

        write_checkpoint(checkpoint_path(path, "save"), self._trained.network, self._trained.about)

    def training_instances(self) -> list[Any]:
        """What it was trained and evaluated on, as for `bitfreight.Solver.training_instances`."""
        from bitfreight_envs.learn.recipe import trained_on

        problem = find_entry(self.environment).problem
        return trained_on(problem, self._trained.about, self._folder)

    def as_solver(self, name: str | None = None) -> type[bf.Solver]:
        """A solver's class, with a copy of the weights as they are now, and the option `sample`."""
        return self._as(_HeldSolver, name)

    def as_controller(self, name: str | None = None) -> type[bf.Controller]:
        """A controller's class, likewise. The environment must have a pilot."""
        if self._trained.wrapper:
            raise bf.InputError(
                f"{self.name} was trained through a wrapper, and a controller has no environment "
                "to wrap; use it as a solver, or train it without the wrapper"
            )
        return self._as(_HeldController, name)

    def _as(self, base: type, name: str | None) -> Any:
        network = copy.deepcopy(self._trained.network).cpu()
        members = {
            "name": name or self.name,
            "problem": find_entry(self.environment).problem,
            "held": self._trained._replace(network=network, label="the policy"),
            "seen": self.training_instances(),
            "__module__": USERS_MODULE,
        }
        return type("Trained", (base,), members)

    def _grid_of(self, count: int) -> tuple[int, ...]:
        shape = self._trained.about.get("action_shape") or self._default_shape
        if len(shape) == 1 or math.prod(shape) == count:
            return (count,) if len(shape) == 1 else tuple(shape)
        if "network" in self._trained.about:
            return (count,)  # which the user's module takes as it is
        raise bf.InputError(
            f"the observation has {count} actions, but {self.name} knows only the grid "
            f"{tuple(shape)}; give the environment too, as in policy(observation, env)"
        )

    @cached_property
    def _default_shape(self) -> tuple[int, ...]:
        """An early checkpoint does not name its grid."""
        return _default_env(self._trained.about).action_shape


class _Held:
    held: ClassVar[Trained]
    seen: ClassVar[list[Any]]

    def training_instances(self) -> Iterable[Any]:
        return self.seen

    def _load(self) -> Trained:
        return self.held


class _HeldSolver(_Held, NetworkSolver):
    """A trained policy plays the problem's environment. An iteration is an episode."""


class _HeldController(_Held, NetworkController):
    """A trained policy decides each step, as it does in the problem's environment."""


def checkpoint_path(given: str | os.PathLike[str], owner: str) -> Path:
    if (path := Path(given)).suffix != ".safetensors":
        raise bf.InputError(f"{owner}: {quote(str(path))} does not end in .safetensors; make it so")
    return path


def _default_env(about: dict[str, Any]) -> PlanningEnv[Any]:
    """Of the presets that it was trained on, if it names any."""
    name = about["environment"]
    drawn = {"preset": about.get("presets") or None, "options": about.get("options")}
    return make_env(name, **drawn, **solver_settings(name, about.get("settings", {})))
