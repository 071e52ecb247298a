"""Suites as part of a tournament's settings."""

from dataclasses import replace
from typing import Any

from bitfreight.basics.errors import InputError
from bitfreight.suites.catalog import tournament_of
from bitfreight.tournament.about import AboutSuite
from bitfreight.tournament.setup.contests import is_group
from bitfreight.tournament.setup.settings import LIMITS, Item, Settings

# These hold for solvers alone or controllers alone, so a suite without one has no view on it.
_ONLY_IF_STATED = ("time_limit", "step_limit", "lag")


def add_suites(settings: Settings) -> None:
    """What the user has set replaces what the suites set."""
    suites: dict[str, Settings] = {}
    terms: dict[str, dict[str, Any]] = {}
    for name, item in {str(item.value): item for item in settings.lists["suite"]}.items():
        with item.blamed():
            document = tournament_of(name)
        suites[name] = suite = Settings()
        with replace(item, place=f"suite {name}").blamed():
            suite.add(document)
            terms[name] = _terms(suite)
        limits = {_stored(key): value for key, value in terms[name].items() if key in LIMITS}
        settings.suites.append(AboutSuite(name, suite.name.removeprefix(f"{name} v"), limits))
    _require_agreement(terms, settings)
    keys = ["references"] if settings.lists["entrants"] else ["references", "entrants"]
    for name, suite in suites.items():
        lists = {key: suite.lists[key] for key in keys} | {"instances": _grouped(suite)}
        for key, items in lists.items():
            settings.lists[key] += [_of_suite(item, name) for item in items]
        for key in terms[name].keys() & suite.singles.keys():
            settings.singles.setdefault(key, _of_suite(suite.singles[key], name))
    if suites:
        title = " + ".join(suite.name for suite in suites.values())
        settings.singles.setdefault("name", replace(settings.lists["suite"][0], value=title))


def _stored(key: str) -> str:
    return "memory_gb" if key == "memory" else key


def _terms(suite: Settings) -> dict[str, Any]:
    """On what it is played, by the keys of a tournament file."""
    limits = suite.limits().model_dump() | suite.step_limits().model_dump()
    terms = {key: limits[_stored(key)] for key in LIMITS}
    terms |= {"seeds": suite.seeds(), "lag": suite.lags()}
    return {
        key: value
        for key, value in terms.items()
        if key in suite.singles or key not in _ONLY_IF_STATED
    }


def _require_agreement(terms: dict[str, dict[str, Any]], settings: Settings) -> None:
    firsts: dict[str, str] = {}
    for name, own in terms.items():
        for key in (key for key in own if key not in settings.singles):
            first = firsts.setdefault(key, name)
            if terms[first][key] != own[key]:
                raise InputError(
                    f"suites {first} and {name} differ in {key}, which is {terms[first][key]} and "
                    f"{own[key]}; play them apart, or set it for both with "
                    f"--{key.replace('_', '-')}"
                )


def _grouped(suite: Settings) -> list[Item]:
    """So that a suite's history stays with its own instances."""
    groups = [item for item in suite.lists["instances"] if is_group(item.value)]
    loose = [item for item in suite.lists["instances"] if not is_group(item.value)]
    if not loose:
        return groups
    group = {
        "instances": [item.value for item in loose],
        "history": [item.value for item in suite.lists["history"]],
        "consecutive": suite.is_consecutive(),
    }
    return [replace(loose[0], value=group, place="instances"), *groups]


def _of_suite(item: Item, name: str) -> Item:
    return replace(item, place=f"suite {name}, {item.place}", suite=name)
