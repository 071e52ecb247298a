"""Which of a tournament's instances an entrant was trained on."""

import re
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning
from bitfreight.inputs.tables.cells import is_list
from bitfreight.tournament.setup.contests import Contest, read_instances
from bitfreight.tournament.setup.entrants import Entrant
from bitfreight.tournament.setup.fingerprint import content_digest
from bitfreight.tournament.setup.settings import Item, parse_seeds

_SEED_IN_NAME = re.compile(r"\bseed (\d+)")
_MOST_DRAWN_WHOLE = 32


class TrainingSets:
    """It remembers what it has read, since a sweep makes many entrants of one policy."""

    def __init__(self, contests: Sequence[Contest]) -> None:
        self._contests = contests
        self._digests: dict[str, list[str]] = {}

    def overlap(self, entrant: Entrant) -> list[str]:
        """The names of the instances. A source that cannot be read stops no tournament."""
        contests = [one for one in self._contests if one.problem.name == entrant.problem]
        names = " ".join(name for contest in contests for _, name in contest.aliases)
        seeds = sorted({int(seed) for seed in _SEED_IN_NAME.findall(names)})
        digests: set[str] = set()
        for source in entrant.training:
            item = Item(source, f"{entrant.label}, training_instances", Path())
            try:
                digests.update(self._digests_of(item, entrant.problem, seeds))
            except InputError as error:
                message = f"{error}. Until then, it may be judged on those unnoticed"
                warnings.warn(message, InputWarning, stacklevel=2)
        return [contest.name for contest in contests if contest.key in digests]

    def _digests_of(self, item: Item, problem: str, named_seeds: list[int]) -> Iterator[str]:
        source = item.value
        if not isinstance(source, Mapping):
            yield from _read(item)
        elif "digest" in source:
            yield source["digest"]
        elif source.get("problem", problem) == problem:
            with item.blamed():
                seeds = _worth_drawing(source.get("seeds", 1), named_seeds)
            draws = {**source, "seeds": seeds}
            if seeds and repr(draws) not in self._digests:
                self._digests[repr(draws)] = _read(Item(draws, item.place, item.folder))
            yield from self._digests.get(repr(draws), ())


def _read(item: Item) -> list[str]:
    return [content_digest(given.instance) for given, _ in read_instances(item)]


def _worth_drawing(given: Any, named_seeds: list[int]) -> list[int]:
    """Thousands of draws would take minutes, but a drawn instance has its seed in its name."""
    seeds = given if is_list(given) else parse_seeds(given)
    if len(seeds) <= _MOST_DRAWN_WHOLE:
        return list(seeds)
    return [seed for seed in named_seeds if seed in seeds]
