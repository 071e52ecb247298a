"""A tournament's instances, each with the history that its controllers get."""

import glob
import os
import warnings
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.formats.loading import load
from bitfreight.handover.payload import pack
from bitfreight.inputs.tables.amounts import parse_flag
from bitfreight.inputs.tables.cells import is_list
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.model.instance import Instance
from bitfreight.model.problem import Problem
from bitfreight.online.periods import Given, by_month, schedule
from bitfreight.plugins.presets import find_preset, generate
from bitfreight.plugins.registry import registry
from bitfreight.tournament.about import Reference, unused
from bitfreight.tournament.setup import fingerprint
from bitfreight.tournament.setup.fingerprint import Fingerprint
from bitfreight.tournament.setup.settings import Item, Settings, parse_seeds, record_of
from bitfreight.tournament.setup.sweeps import Sweeps, Variant

_GROUP_KEYS = ("instances", "history", "consecutive")


@dataclass(frozen=True)
class Contest:
    """An instance, ready to be sent. Its past and history matter only to controllers."""

    name: str
    problem: Problem[Any]
    key: str
    payload: bytes
    past_key: str = ""  # of the history and of the calendars, which change no solver's plan
    history_payload: bytes = b""
    swept: dict[str, Any] = field(default_factory=dict)
    aliases: tuple[tuple[str, str], ...] = ()  # each (suite, name) under which it was given
    reference: Reference | None = None


class Group(NamedTuple):
    """Instances that share a history. If consecutive, each also joins the history of the next."""

    instances: list[Given]
    history: list[Given]
    is_consecutive: bool
    suite: str
    swept: dict[str, Any]


def read_groups(settings: Settings, sweeps: Sweeps) -> list[Group]:
    """The instances that are in no group of their own form the first."""
    items = settings.lists["instances"]
    loose = [item for item in items if not is_group(item.value)]
    groups = _groups(loose, settings.lists["history"], settings.is_consecutive(), sweeps)
    for item in (item for item in items if is_group(item.value)):
        with item.blamed():
            record = record_of(item.value, "instances", _GROUP_KEYS)
            is_consecutive = parse_flag(record.get("consecutive", False))
        instances = _parts_of(item, record["instances"])
        history = _parts_of(item, record.get("history", []))
        groups += _groups(instances, history, is_consecutive, sweeps)
    return groups


def _groups(
    items: Sequence[Item], earlier: Sequence[Item], is_consecutive: bool, sweeps: Sweeps
) -> list[Group]:
    """One for each point of the sweeps, so that none is in the history of another."""
    history = [given for item in earlier for given, _ in read_instances(item)]
    groups: dict[str, Group] = {}
    for item in items:
        for given, variant in read_instances(item, None if item.suite else sweeps):
            group = Group([], history, is_consecutive, item.suite, variant.values)
            groups.setdefault(variant.words, group).instances.append(given)
    problems = {one.instance.problem for group in groups.values() for one in group.instances}
    for instance, label in history:
        if instance.problem not in problems:
            raise InputError(
                f"{label}: it is a history of {instance.problem}, but no instance beside it is; "
                "add one, or remove it"
            )
    return list(groups.values())


def contests_of(groups: Sequence[Group], online: Container[str]) -> list[Contest]:
    """`online` are the problems that have a controller among the entrants."""
    by_key: dict[str, Contest] = {}
    names: set[str] = set()
    for group in groups:
        for contest in _contests(group, online):
            name = unused(contest.name, names)
            aliases = ((group.suite, contest.name),)
            if twin := by_key.get(contest.key):
                message = f"{name} has the same content as {twin.name}, so it counts once"
                warnings.warn(message, InputWarning, stacklevel=2)
                by_key[twin.key] = replace(twin, aliases=twin.aliases + aliases)
                continue
            by_key[contest.key] = replace(contest, name=name, swept=group.swept, aliases=aliases)
            names.add(name)
    return list(by_key.values())


def _contests(group: Group, online: Container[str]) -> Iterator[Contest]:
    for problem in dict.fromkeys(one.instance.problem for one in group.instances):
        instances = [one for one in group.instances if one.instance.problem == problem]
        history = [one for one in group.history if one.instance.problem == problem]
        if problem in online:
            past = [_Period.of(*one) for one in by_month(history)]
            for periods in [instances] if group.is_consecutive else [[one] for one in instances]:
                yield from _with_histories(periods, history, past)
            continue
        if history:
            message = f"no entrant is a controller of {problem}, so its history is not used"
            warnings.warn(message, InputWarning, stacklevel=2)
        yield from (_Period.of(*one).contest() for one in instances)


class _Period(NamedTuple):
    instance: Instance
    label: str
    content: Fingerprint

    @classmethod
    def of(cls, instance: Instance, label: str) -> "_Period":
        return cls(instance, label, fingerprint.of_instance(instance))

    def contest(self) -> Contest:
        instance = self.instance
        with Item(None, self.label, Path()).blamed():
            payload = pack(instance, self.content.sources)
        problem = registry().problem(instance.problem)
        return Contest(instance.name or instance.problem, problem, self.content.digest, payload)


def _with_histories(
    periods: Sequence[Given], history: Sequence[Given], past: Sequence[_Period]
) -> Iterator[Contest]:
    """Solvers get the same periods, so that both are billed alike. `past` is `history` by month."""
    episode = registry().episode(periods[0].instance.problem)
    for instance, known in schedule(periods, history, episode):
        period = _Period.of(instance, instance.name or periods[0].label)
        for earlier in past:
            if earlier.content.digest == period.content.digest:
                raise InputError(
                    f"{period.label}: its history holds {earlier.label}, which has the same "
                    "content, so a controller would know the future; leave one of them out"
                )
        sources = {name: text for one in past for name, text in one.content.sources.items()}
        past = [*past, period]
        times = [(one.content.digest, repr(one.instance.calendar)) for one in past]
        yield replace(
            period.contest(),
            past_key=Fingerprint(times).digest,
            history_payload=pack(known, sources),
        )


def is_group(value: Any) -> bool:
    return isinstance(value, Mapping) and "problem" not in value and bool({*value} & {*_GROUP_KEYS})


def _parts_of(group: Item, values: Any) -> list[Item]:
    return [replace(group, value=one) for one in (values if is_list(values) else [values])]


def read_instances(item: Item, sweeps: Sweeps | None = None) -> list[tuple[Given, Variant]]:
    value = item.value
    unswept = Variant({}, {})
    with item.blamed():
        if isinstance(value, str | os.PathLike):
            paths = _matches(item.folder, os.fspath(value))
            return [(Given(load(path), str(path)), unswept) for path in paths]
        if isinstance(value, Mapping):
            return list(_draws(value, item.place, sweeps or Sweeps([])))
        return [(Given(load(value), item.place), unswept)]


def _draws(value: Mapping[str, Any], place: str, sweeps: Sweeps) -> Iterator[tuple[Given, Variant]]:
    record = record_of(value, "problem", ("problem", "preset", "seeds", "options"))
    problem = record["problem"]
    preset = find_preset(problem, record.get("preset"))
    for variant in sweeps.variants("preset", preset.name, preset, record["options"]):
        for seed in parse_seeds(record.get("seeds", 1)):
            drawn = generate(problem, preset.name, seed=seed, options=variant.options)
            vars(drawn)["name"] = _with_values(drawn.name, variant, seed)
            yield Given(drawn, drawn.name or place), variant


def _with_values(name: str, variant: Variant, seed: int) -> str:
    """A drawn name leaves out defaults, and a preset may give a name of its own."""
    stem = name.removesuffix(f" seed {seed}")
    lacking = [f" {key}={value}" for key, value in variant.values.items() if f" {key}=" not in stem]
    return stem + "".join(lacking) + name[len(stem) :]


def _matches(folder: Path, pattern: str) -> list[Path]:
    if (folder / pattern).exists() or not glob.has_magic(pattern):
        return [folder / pattern]
    found = glob.glob(pattern, root_dir=folder, recursive=True)  # noqa: PTH207 (may be absolute)
    if not found:
        raise BadValue(f"{quote(pattern)} matches no file in {folder.resolve()}; correct it")
    return [folder / one for one in sorted(found)]
