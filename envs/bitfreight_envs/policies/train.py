"""`train`: from an environment and instances to a policy."""

import os
import tempfile
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pydantic import Field

import bitfreight as bf
from bitfreight.basics.options import parse_options
from bitfreight.files import quote
from bitfreight_envs.base import PlanningEnv, Wrapper
from bitfreight_envs.catalog import find_entry, registered, shortest_name
from bitfreight_envs.extra import require_extra
from bitfreight_envs.policies.policy import UNNAMED, TrainedPolicy, checkpoint_path

if TYPE_CHECKING:
    from bitfreight_envs.learn.training import Standing
    from bitfreight_envs.policies.policy import OwnNetwork


class _Checked(bf.Options):
    preset: list[str]
    options: dict[str, Any]
    settings: dict[str, Any]
    algorithm: str | None
    imitate: str | None
    imitation_share: float = Field(ge=0, le=1)
    learning_rate: float | None = Field(gt=0)
    minutes: float = Field(gt=0)
    rounds: int | None = Field(ge=1)
    width: int = Field(ge=1, le=1024)
    seed: int = Field(ge=0)
    threads: int = Field(ge=1)


def train(
    environment: str | type[PlanningEnv[Any]],
    instances: Any = None,
    *,
    preset: str | Sequence[str] | None = None,
    options: Mapping[str, Any] | None = None,
    settings: Mapping[str, Any] | None = None,
    network: "OwnNetwork | None" = None,
    wrapper: Wrapper | None = None,
    algorithm: str | None = None,
    imitate: str | None = None,
    imitation_share: float = 0.3,
    learning_rate: float | None = None,
    minutes: float = 10,
    rounds: int | None = None,
    width: int = 32,
    seed: int = 0,
    threads: int = 1,
    out: str | os.PathLike[str] | None = None,
    on_progress: "Callable[[Standing], None] | None" = None,
) -> TrainedPolicy:
    """Train a policy, and return the one that did best on instances that were kept aside.

    Ctrl-C ends the training, and returns the best so far if one has been evaluated.

    Args:
        environment: An id, a problem's name, or a subclass of `PlanningEnv`, which is registered.
        instances: A list of anything that `bitfreight.load` takes. Every fifth is kept aside.
        preset: Instead of those, one or several presets. By default, the environment's own.
        options: The presets' options.
        settings: The environment's own keywords, such as `{"decide": "order"}`.
        network: Your own `torch.nn.Module`, which is trained in place, or a function that makes
            one from the environment. It takes a dictionary of the observation's tensors with a
            batch axis in front, and returns scores of shape `[batch, action]`.
        wrapper: For your own network: a function that wraps an environment, or a wrapper's class.
        algorithm: `imitation`, `ppo`, or another that suits the environment. By default, the one
            that is made for it.
        imitate: A rule or a solver to imitate first, or throughout for `imitation`.
        imitation_share: How much of the training that takes.
        learning_rate: Adam's, at the start of each phase. The default suits a small network.
        minutes: How long, with earlier runs to the same `out`.
        rounds: Stop after so many, not by the clock. The same seed then gives the same policy.
        width: Of the built-in network.
        seed: Of all randomness, but for the first weights of a module that is already made.
        threads: For PyTorch.
        out: A `.safetensors` file that always holds the best so far. A folder `.logs` beside it
            gets TensorBoard's logs, and the state from which the same call resumes.
        on_progress: Called with the standing at the start and after each round.

    Raises:
        InputError: Before any training, if an argument, the network or the environment is wrong.
    """
    name = _name_of(environment)
    path = None if out is None else checkpoint_path(out, "out")
    given = {
        "preset": [preset] if isinstance(preset, str) else preset or [],
        "options": options or {},
        "settings": settings or {},
        "algorithm": algorithm,
        "imitate": imitate,
        "imitation_share": imitation_share,
        "learning_rate": learning_rate,
        "minutes": minutes,
        "rounds": rounds,
        "width": width,
        "seed": seed,
        "threads": threads,
    }
    checked = parse_options(_Checked, given, "train")
    if wrapper and network is None:
        raise bf.InputError(
            "a wrapper was given, but the built-in network reads only the bare observation; "
            "give your own network too"
        )
    require_extra("torch", "safetensors", *["tensorboard"] * bool(path))
    from bitfreight_envs.learn.recipe import Recipe
    from bitfreight_envs.learn.training import Training, torch_as_found

    recipe = Recipe(
        name,
        _listed(instances),
        checked.preset,
        **checked.model_dump(include={"imitate", "imitation_share", "width", "seed"}),
        **checked.model_dump(include={"algorithm", "learning_rate"}),
        options=checked.options,
        settings=checked.settings,
    )
    with tempfile.TemporaryDirectory() as scratch, torch_as_found():
        best = path or Path(scratch, f"{UNNAMED}.safetensors")
        logs = path and path.with_suffix(".logs")
        training = Training(recipe, best, logs, checked.threads, network, wrapper)
        try:
            training.run(checked.minutes, checked.rounds, on_progress or (lambda _: None))
        except KeyboardInterrupt:
            training.standing.was_interrupted = True
            if training.standing.best is None:
                raise
        policy = TrainedPolicy.load(best, network=training.module, wrapper=wrapper)
    if path is None:
        policy._trained = policy._trained._replace(label="the policy")
    policy.standing = training.standing
    return policy


def _name_of(environment: Any) -> str:
    if isinstance(environment, type) and issubclass(environment, PlanningEnv):
        return shortest_name(registered(environment))
    if not isinstance(environment, str):
        raise bf.InputError(
            f"{quote(environment)} does not name an environment; give an id, a problem's name or a "
            "subclass of PlanningEnv, as train makes its own copies"
        )
    return shortest_name(find_entry(environment))


def _listed(instances: Any) -> list[Any]:
    if instances is None:
        return []
    is_one = isinstance(instances, str | os.PathLike | Mapping | bf.Instance)
    listed = [instances] if is_one else list(instances)
    if not listed:
        raise bf.InputError("the list of instances is empty; give at least two, or a preset")
    return [
        os.fspath(one) if isinstance(one, str | os.PathLike) else bf.load(one) for one in listed
    ]
