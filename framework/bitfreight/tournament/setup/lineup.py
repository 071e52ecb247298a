"""From settings to the list of runs, each with the key under which its result is stored."""

import glob
import hashlib
import json
import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.formats.loading import load
from bitfreight.handover.payload import pack
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.model.instance import Instance
from bitfreight.model.limits import Limits
from bitfreight.model.problem import Problem
from bitfreight.plugins.presets import generate
from bitfreight.plugins.registration import register
from bitfreight.plugins.registry import registry
from bitfreight.solving.referee import Signature
from bitfreight.solving.solve import find_solver
from bitfreight.tournament.setup import fingerprint
from bitfreight.tournament.setup.fingerprint import Fingerprint
from bitfreight.tournament.setup.settings import Item, Settings, parse_seeds, record_of


@dataclass(frozen=True)
class Contest:
    """An instance, ready to be sent."""

    name: str
    problem: Problem[Any]
    key: str
    payload: bytes


@dataclass(frozen=True)
class Entrant:
    """A solver with its options, for one problem, ready to be sent.

    The two payloads are apart, so that the referee never imports the solver.
    """

    label: str
    problem: str
    solver: Signature
    key: str
    problem_payload: bytes
    solver_payload: bytes


@dataclass(frozen=True)
class Fixture:
    """One run to be played."""

    contest: Contest
    entrant: Entrant
    limits: Limits

    @property
    def key(self) -> str:
        parts = [self.contest.key, self.entrant.key, self.limits.model_dump(exclude_none=True)]
        return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def line_up(settings: Settings) -> list[Fixture]:
    """Each entrant's runs stand together, so that a worker imports and compiles it only once."""
    for item in settings.lists["plugins"]:
        with item.blamed():
            register(item.folder / str(item.value))
    for key, example in (("instances", "a file or a preset"), ("entrants", "a solver")):
        if not settings.lists[key]:
            raise InputError(f"the tournament has no {key}; give at least {example}")
    limits = [settings.limits().model_copy(update={"seed": seed}) for seed in settings.seeds()]
    contests = _contests(settings.lists["instances"])
    problems = list({contest.problem.name: contest.problem for contest in contests}.values())
    entrants: dict[tuple[str, str], Entrant] = {}
    for item in settings.lists["entrants"]:
        with item.blamed():
            for entrant in _entrants(item.value, problems):
                if entrants.setdefault((entrant.problem, entrant.label), entrant) is not entrant:
                    raise BadValue(f"the label {quote(entrant.label)} is used twice; change one")
    for problem in problems:
        if not any(entrant.problem == problem.name for entrant in entrants.values()):
            raise InputError(f"no entrant solves {problem.name}; add one, or remove its instances")
    return [
        Fixture(contest, entrant, one)
        for entrant in entrants.values()
        for contest in contests
        if contest.problem.name == entrant.problem
        for one in limits
    ]


def _contests(items: list[Item]) -> list[Contest]:
    by_key: dict[str, Contest] = {}
    names: set[str] = set()
    for item in items:
        with item.blamed():
            for instance in _instances(item):
                content = fingerprint.of_instance(instance)
                name = _unused(instance.name or instance.problem, names)
                if twin := by_key.get(content.digest):
                    message = f"{name} has the same content as {twin.name}, so it counts once"
                    warnings.warn(message, InputWarning, stacklevel=2)
                    continue
                problem = registry().problem(instance.problem)
                payload = pack(instance, content.sources)
                by_key[content.digest] = Contest(name, problem, content.digest, payload)
                names.add(name)
    return list(by_key.values())


def _unused(name: str, taken: set[str]) -> str:
    candidate = name
    number = 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def _instances(item: Item) -> Iterator[Instance]:
    value = item.value
    if isinstance(value, str | os.PathLike):
        yield from map(load, _matches(item.folder, os.fspath(value)))
    elif isinstance(value, Mapping):
        record = record_of(value, "problem", ("problem", "preset", "seeds", "options"))
        for seed in parse_seeds(record.get("seeds", 1)):
            yield generate(
                record["problem"], record.get("preset"), seed=seed, options=record["options"]
            )
    else:
        yield load(value)


def _matches(folder: Path, pattern: str) -> list[Path]:
    if (folder / pattern).exists() or not glob.has_magic(pattern):
        return [folder / pattern]
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    if not found:
        raise BadValue(f"{quote(pattern)} matches no file in {folder.resolve()}; correct it")
    return [folder / one for one in sorted(found)]


def _entrants(value: Any, problems: list[Problem[Any]]) -> Iterator[Entrant]:
    """One for each of the problems that the solver serves."""
    given = value if isinstance(value, Mapping) else {"solver": value}
    record = record_of(given, "solver", ("solver", "options", "label", "problem"))
    if only := record.get("problem"):
        registry().problem(only)
    served = {}
    refusal = None
    for problem in problems:
        try:
            if only in (None, problem.name):
                served[problem] = find_solver(problem.name, record["solver"])
        except InputError as error:
            refusal = refusal or error
    if not served:
        raise refusal or BadValue(
            f"no instance is of {quote(only)}; add one, or remove the entrant"
        )
    for problem, solver_type in served.items():
        solver = solver_type(**record["options"])
        options = record["options"]
        label = record.get("label") or " ".join(
            [solver.name, *(f"{k}={v}" for k, v in options.items())]
        )
        files = [fingerprint.of_file(Path(path)) for path in solver.files()]
        own = Fingerprint(
            solver_type, solver.name, str(solver.version), dict(solver.options), files
        )
        checker = Fingerprint(type(problem))
        # An installed problem keeps its meaning from release to release; one's own may be edited.
        is_installed = checker.sources and all(one.is_installed for one in checker.sources.values())
        key = own.digest if is_installed else own.digest + checker.digest
        yield Entrant(
            str(label),
            problem.name,
            Signature.of(solver),
            key,
            pack(type(problem), checker.sources),
            pack((solver_type, options), own.sources),
        )
