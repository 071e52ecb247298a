"""`list_suites`, and a suite as the keys of a tournament file."""

import shlex
import warnings
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, list_some, quote, suggest
from bitfreight.model.suite import Definition, Draws, Group
from bitfreight.plugins.registry import registry
from bitfreight.suites import cache
from bitfreight.suites.content import checksum, instances_of, path_of


def list_suites() -> list[dict[str, Any]]:
    """Describe every suite.

    Returns:
        Plain data, as `bitfreight suite list --json` prints it under `suites`. Each has `name`,
        `version`, `description`, the number of `instances`, `limits`, `references`, `credit`,
        `download_bytes`, and `fetched`, which is None if there is nothing to fetch.
    """
    return [_describe(suite) for suite in registry().suites.values()]


def tournament_of(name: str) -> dict[str, Any]:
    """Its `entrants` are the default, and each history is in the group of its instances."""
    suite = registry().suite(name)
    if missing := cache.missing(suite):
        raise InputError(
            f"suite {name}: {cache.folder_of(suite)} lacks a true copy of "
            f"{list_some((one.file for one in missing), 4)}; run: bitfreight suite fetch "
            f"{shlex.quote(name)}"
        )
    try:
        references, is_altered = _references(suite)
    except InputError as error:
        raise InputError(*(f"suite {name}: {one}" for one in error.complaints)) from None
    return {
        **suite.limits,
        "name": f"{name} v{suite.version}{' (altered)' if is_altered else ''}",
        "instances": [_entry(suite, one) for one in suite.instances],
        "entrants": list(suite.entrants),
        "references": references,
    }


def _describe(suite: Definition) -> dict[str, Any]:
    return {
        "name": suite.name,
        "version": suite.version,
        "description": suite.description,
        "instances": sum(1 if isinstance(one, Path) else len(one.seeds) for one in suite.sources()),
        "limits": {key: _plain(value) for key, value in suite.limits.items()},
        "references": [one.model_dump() for one in suite.references],
        "credit": suite.credit,
        "download_bytes": sum(one.size for one in suite.downloads),
        "fetched": not cache.missing(suite) if suite.downloads else None,
    }


def _plain(value: object) -> object:
    if isinstance(value, list | tuple | range):
        return [_plain(one) for one in value]
    return value if isinstance(value, str | int | float | None) else str(value)


def _entry(suite: Definition, entry: Path | Draws | Group) -> Any:
    if isinstance(entry, Path):
        return str(path_of(suite, entry))
    if isinstance(entry, Draws):
        return entry.model_dump(exclude_none=True)
    return {key: [_entry(suite, one) for one in sources] for key, sources in entry}


def _references(suite: Definition) -> tuple[list[dict[str, Any]], bool]:
    """The values of the instances that are as pinned, and whether any instance is not."""
    if not suite.references:
        return [], False
    pinned = {one.instance: one.checksum for one in suite.references}
    is_played: dict[str, bool] = {}
    altered: dict[str, str] = {}
    for history in (True, False):
        for instance in instances_of(suite, suite.sources(history=history)):
            is_played[instance.name] = not history
            if pinned.get(instance.name) and (found := checksum(instance)) != pinned[instance.name]:
                altered[instance.name] = found
    for name in pinned:
        if name not in is_played:
            raise InputError(
                f"the reference {quote(name)} names no instance; {suggest(name, is_played)}"
            )
    for name, found in altered.items():
        warnings.warn(
            f"suite {suite.name}: {name} has the checksum {found}, which is not the suite's, so "
            "its best-known values are not used and its results do not compare with others'; a "
            "file may have been edited, or this version of NumPy may draw differently",
            InputWarning,
            stacklevel=3,
        )
    references = [
        one.model_dump(exclude={"checksum"}, exclude_defaults=True)
        for one in suite.references
        if is_played[one.instance] and one.instance not in altered
    ]
    return [one for one in references if {"best_known", "bound"} & {*one}], bool(altered)
