"""What a training is asked to do, and the environments for it."""

import copy
import itertools
import json
import os
import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight.files import content_digest, quote
from bitfreight_envs.base import PlanningEnv, own_presets
from bitfreight_envs.policy_solver import env_class, make_env
from bitfreight_envs.sources import MIXTURE

_TRAINING_DRAWS = 4096
_EVALUATION_DRAWS = 100
FIRST_EVALUATION_SEED = 1_000_000
_EVALUATION_SEEDS = range(FIRST_EVALUATION_SEED, FIRST_EVALUATION_SEED + _EVALUATION_DRAWS)


@dataclass(frozen=True)
class Recipe:
    """With none of `instances` and `presets`, it uses the environment's own presets."""

    problem: str  # or the id of one of its environments
    instances: Sequence[str | bf.Instance] = ()
    presets: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    settings: Mapping[str, Any] = field(default_factory=dict)  # of the environment
    imitate: str | None = None
    imitation_share: float = 0.3
    width: int = 32
    seed: int = 0
    algorithm: str | None = None
    learning_rate: float | None = None

    def environments(self) -> tuple[PlanningEnv[Any], PlanningEnv[Any]]:
        """One to train on, and one with other instances to evaluate on."""
        if not self.instances:
            drawn = {"preset": list(self.presets) or None, "options": self.options}
            practice = self._make(seeds=self._training_draws(), **drawn)
            seeds = _EVALUATION_SEEDS[: practice.evaluation.draws]
            return practice, self._make(seeds=seeds, **drawn)
        if self.presets or self.options:
            raise bf.InputError("both instances and a preset were given; give one of them")
        env = self._make(instances=self.instances)
        draws = range(len(env.source))
        if len(draws) < 2:
            (only,) = self.instances
            name = only if isinstance(only, str) else quote(only.name)
            raise bf.InputError(
                f"{name} is the only instance, but every fifth is kept aside for "
                "evaluation; give at least two"
            )
        exam = copy.deepcopy(env, {id(env.source): env.source.part(draws[::5])})
        env.source = env.source.part([draw for draw in draws if draw % 5])
        return env, exam

    def digests(self) -> list[str]:
        """By which its files are known again, wherever they lie and whatever they are called."""
        return [content_digest(bf.load(path)) for path in self.instances]

    def as_data(self) -> dict[str, Any]:
        """As JSON has it. What is unset and was added later is left out, so old states resume."""
        later = ("algorithm", "learning_rate")
        data = {key: one for key, one in vars(self).items() if one or key not in later}
        return json.loads(json.dumps(data, default=_plain))

    def command(self, minutes: float, rounds: int | None, threads: int) -> str:
        """Nothing, if the command line cannot name its instances."""
        words = ["bitfreight", "train", self.problem]
        for one in self.instances:
            if not isinstance(one, str):
                return ""
            words.append(one)
        words += [word for preset in self.presets for word in ("--preset", preset)]
        for flag, pairs in (("--set", self.options), ("--env", self.settings)):
            words += [word for key, value in pairs.items() for word in (flag, f"{key}={value}")]
        for name in ("algorithm", "imitate", "imitation_share", "learning_rate", "width", "seed"):
            if getattr(self, name) != getattr(Recipe, name):
                words += [f"--{name.replace('_', '-')}", str(getattr(self, name))]
        words += ["--rounds", str(rounds)] if rounds else ["--minutes", f"{minutes:g}"]
        return shlex.join(words + (["--threads", str(threads)] if threads > 1 else []))

    def _training_draws(self) -> int:
        mixture = env_class(self.problem).mixture if list(self.presets) == [MIXTURE] else None
        return mixture.draws if mixture and mixture.draws else _TRAINING_DRAWS

    def _make(self, **source: Any) -> PlanningEnv[Any]:
        try:
            return make_env(self.problem, **self.settings, **source)
        except TypeError as error:
            if not self.settings:
                raise
            raise bf.InputError(
                f"the environment of {self.problem} does not take the settings "
                f"{', '.join(self.settings)} ({error}); see the manual's page on environments"
            ) from error


def _plain(value: Any) -> Any:
    if isinstance(value, bf.Instance):
        return {"digest": content_digest(value)}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, np.generic | np.ndarray):
        return value.tolist()
    raise bf.InputError(
        f"{quote(value)} cannot be kept in a checkpoint; give settings and options as numbers, "
        "texts and lists"
    )


def trained_on(problem: str, about: Mapping[str, Any], folder: Path) -> list[Any]:
    """From a checkpoint's header. Evaluation instances count, as they chose the checkpoint."""
    if digests := about.get("digests"):
        return [{"digest": digest} for digest in digests]
    if "presets" in about:
        return _drawn(problem, about, about["presets"], about.get("options", {}))
    words = shlex.split(about.get("command", ""))[3:]
    if not words:
        return []
    if files := list(itertools.takewhile(lambda word: not word.startswith("--"), words)):
        # An early checkpoint has only the paths, as they were typed.
        return [path for file in files for path in (Path(file), folder / file) if path.exists()]
    flags = list(itertools.pairwise(words))
    presets = [value for flag, value in flags if flag == "--preset"]
    options = dict(value.split("=", 1) for flag, value in flags if flag == "--set")
    return _drawn(problem, about, presets, options)


def _drawn(
    problem: str, about: Mapping[str, Any], presets: list[str], options: Mapping[str, Any]
) -> list[Any]:
    if not presets:
        env = env_class(about["environment"])
        presets = list(own_presets(env))
        options = {**env.default_options, **options}
    # The draws go through the presets in turn.
    return [
        {
            "problem": problem,
            "preset": preset,
            "seeds": seeds[turn :: len(presets)],
            "options": options,
        }
        for seeds in (range(_TRAINING_DRAWS), _EVALUATION_SEEDS)
        for turn, preset in enumerate(presets)
        if preset != MIXTURE
    ]
