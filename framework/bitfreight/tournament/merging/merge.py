"""`merge_stores`: one set of standings from the runs of several stores."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

from bitfreight.basics.errors import InputError, InputWarning
from bitfreight.tournament import store as stores
from bitfreight.tournament.merging.union import Union
from bitfreight.tournament.statistics.standings import Standings, standings_of

Paths = str | os.PathLike[str] | Iterable[str | os.PathLike[str]]


def merge_stores(sources: Paths, *, store: str | os.PathLike[str] | None = None) -> Standings:
    """Rank the entrants of several stores against each other. Nothing is played.

    Instances are matched by content and entrants by code, whatever their names. An instance is
    ranked only if every entrant of its problem has played it. Each of the standings' `warnings`
    is also issued as an `InputWarning`.

    Args:
        sources: The stores, which are only read. Of two runs with the same entrant, instance and
            seed, the first counts, unless it failed.
        store: The SQLite file that gets all their runs; `merged.sqlite` by default.

    Raises:
        InputError: If the limits or the controllers' histories differ, or `store` holds a
            tournament that is not a merge.
    """
    paths = distinct(sources)
    target = Path(store or "merged.sqlite")
    if not paths:
        raise InputError("there is nothing to merge; give at least one store")
    union = Union()
    for path, tag in zip(paths, _tags(paths), strict=True):
        union.add(path, tag, *stores.read_lineup(path))
    slots, about = union.finish()
    if any(is_same_file(target, path) for path in paths):
        raise InputError(f"{target}: this is one of the stores to merge; choose another --store")
    with stores.opened(target, create=True) as opened:
        if (held := opened.latest()[1]) and not held.merged_from:
            raise InputError(
                f"{target}: it holds another tournament, whose line-up the merge would replace; "
                "choose another --store"
            )
        for path in paths:
            opened.take_runs(path)
        opened.set_lineup(slots, about)
        lineup = opened.with_facts(slots)
    standings = standings_of(target, about, lineup)
    for message in standings.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return standings


def distinct(given: Paths) -> list[Path]:
    paths: list[Path] = []
    for path in map(Path, [given] if isinstance(given, str | os.PathLike) else given):
        if not any(is_same_file(path, earlier) for earlier in paths):
            paths.append(path)
    return paths


def is_same_file(first: Path, second: Path) -> bool:
    return first.exists() and second.exists() and first.samefile(second)


def _tags(paths: Sequence[Path]) -> list[str]:
    """Short names that tell the stores apart."""
    stems = [path.stem for path in paths]
    folders = [path.resolve().parent.name for path in paths]
    for tags in (stems, folders):
        if len(set(tags)) == len(paths):
            return tags
    return [str(path) for path in paths]
