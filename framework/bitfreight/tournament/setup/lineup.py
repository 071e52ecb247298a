"""From settings to the list of runs, each with the key under which its result is stored."""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.model.instance import Instance
from bitfreight.model.limits import Limits, StepLimits
from bitfreight.plugins.registration import register
from bitfreight.plugins.registry import registry
from bitfreight.tournament.setup.contests import Contest, contests_of, read_groups
from bitfreight.tournament.setup.entrants import Entrant, entrants_of
from bitfreight.tournament.setup.references import with_references
from bitfreight.tournament.setup.settings import Settings
from bitfreight.tournament.setup.suites import add_suites
from bitfreight.tournament.setup.sweeps import Sweeps

_HINDSIGHT = {"solver": "auto", "label": "auto (hindsight)"}


@dataclass(frozen=True)
class Fixture:
    """One run to be played. A controller's limits are `StepLimits`."""

    contest: Contest
    entrant: Entrant
    limits: Limits | StepLimits

    @property
    def key(self) -> str:
        return _digest(self.input_key, self.entrant.key, self.limits.model_dump(exclude_none=True))

    @property
    def entry_key(self) -> str:
        """What all the runs of one entrant have in common."""
        limits = self.limits.model_dump(exclude={"seed"}, exclude_none=True)
        return _digest(self.entrant.key, limits)

    @property
    def input_key(self) -> str:
        contest = self.contest
        return contest.key if self.entrant.lag is None else contest.key + contest.past_key

    @property
    def inputs(self) -> tuple[bytes, ...]:
        """The instance and, for a controller, its history."""
        contest = self.contest
        if self.entrant.lag is None:
            return (contest.payload,)
        return contest.payload, contest.history_payload


def _digest(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:32]


def line_up(settings: Settings) -> list[Fixture]:
    """Each entrant's runs stand together, so that a worker imports and compiles it only once."""
    for item in settings.lists["plugins"]:
        with item.blamed():
            register(item.folder / str(item.value))
    add_suites(settings)
    examples = (("instances", "a file or a preset"), ("entrants", "a solver or a controller"))
    for key, example in examples:
        if not settings.lists[key]:
            raise InputError(f"the tournament has no {key}; give at least {example}")
    seeds = settings.seeds()
    limits = settings.limits()
    step_limits = settings.step_limits()
    sweeps = Sweeps(settings.lists["sweep"])
    groups = read_groups(settings, sweeps)
    instances = [one.instance for group in groups for one in group.instances]
    entrants = _entrants(settings, instances, sweeps)
    sweeps.require_used()
    online = dict.fromkeys(one.problem for one in entrants if one.lag is not None)
    contests = with_references(contests_of(groups, online), settings.lists["references"])
    entries: list[tuple[Entrant, Limits | StepLimits, list[int]]] = [
        (entrant, limits if entrant.lag is None else step_limits, seeds) for entrant in entrants
    ]
    for problem in online:
        # Regret needs a plan that was made in hindsight, and one of a few iterations is too poor.
        has_solver = any(one.problem == problem and one.lag is None for one in entrants)
        references = [one.reference for one in contests if one.problem.name == problem]
        is_known = all(one and one.best_known is not None for one in references)
        if not (has_solver or is_known) and (problem, _HINDSIGHT["solver"]) in registry().solvers:
            (solver,) = entrants_of(_HINDSIGHT, [registry().problem(problem)])
            entries.append((solver, limits.model_copy(update={"iterations": None}), seeds[:1]))
    return [
        Fixture(contest, entrant, its_limits.model_copy(update={"seed": seed}))
        for entrant, its_limits, its_seeds in entries
        for contest in contests
        if contest.problem.name == entrant.problem
        for seed in its_seeds
    ]


def _entrants(settings: Settings, instances: Sequence[Instance], sweeps: Sweeps) -> list[Entrant]:
    problems = [registry().problem(name) for name in dict.fromkeys(i.problem for i in instances)]
    if not problems:
        raise InputError("the tournament's groups are empty; give at least one instance")
    lags = settings.lags()
    entrants: dict[tuple[str, str], Entrant] = {}
    for item in settings.lists["entrants"]:
        with item.blamed():
            for entrant in entrants_of(item.value, problems, lags, instances, sweeps):
                first = entrants.setdefault((entrant.problem, entrant.label), entrant)
                # Suites may share a default, and a sweep replaces what set two entrants apart.
                is_repeat = first.key == entrant.key and (item.suite or entrant.swept)
                if first is not entrant and not is_repeat:
                    raise BadValue(f"the label {quote(entrant.label)} is used twice; change one")
    for problem in problems:
        if not any(entrant.problem == problem.name for entrant in entrants.values()):
            raise InputError(f"no entrant solves {problem.name}; add one, or remove its instances")
    return list(entrants.values())
