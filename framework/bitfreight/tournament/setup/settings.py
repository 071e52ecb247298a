"""What a tournament is asked to play, from a YAML file or from Python."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.basics.options import parse_options
from bitfreight.inputs.tables.amounts import parse_flag
from bitfreight.inputs.tables.cells import is_list, is_omitted
from bitfreight.inputs.text.documents import read_document
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue, Origin
from bitfreight.inputs.values.numbers import parse_number
from bitfreight.model.limits import Limits, StepLimits
from bitfreight.tournament.about import AboutSuite

TOURNAMENT_FORMAT = 1
_LISTS = ("plugins", "suite", "instances", "history", "entrants", "references", "sweep")
LIMITS = ("time_limit", "step_limit", "iterations", "threads", "memory", "gap")
_SINGLES = ("format", "name", "seeds", "lag", "consecutive", *LIMITS)
_MOST_SEEDS = 1_000_000


@dataclass(frozen=True)
class Item:
    """A value as the user gave it, with its place and the folder that its paths start from."""

    value: Any
    place: str
    folder: Path
    suite: str = ""  # the one that gave it, if the user did not

    @contextmanager
    def blamed(self) -> Iterator[None]:
        """Put this item's place before any complaint made within."""
        try:
            yield
        except BadValue as error:
            raise InputError(f"{self.place}: {error}") from None
        except InputError as error:
            raise InputError(*(f"{self.place}: {one}" for one in error.complaints)) from None


@dataclass
class Settings:
    lists: dict[str, list[Item]] = field(default_factory=lambda: {key: [] for key in _LISTS})
    singles: dict[str, Item] = field(default_factory=dict)
    suites: list[AboutSuite] = field(default_factory=list)  # once they have been added

    def add_file(self, path: Path) -> None:
        document = read_document(path)
        if not isinstance(document, Mapping):
            raise InputError(f"{path}: this is not a tournament; give it instances and entrants")
        self.singles["name"] = Item(path.stem, str(path), path.parent)
        self.add(document, path)

    def add(self, document: Mapping[str, Any], path: Path | None = None) -> None:
        """Lists are added to what is there already; anything else replaces it."""
        file, folder = (str(path), path.parent) if path else ("", Path())
        for key, value in document.items():
            origin = Origin(file, "", [getattr(document, "key_lines", {}).get(key, 0)])
            item = Item(value, origin.place(0, key) if path else key, folder)
            if key not in (*_LISTS, *_SINGLES):
                fix = suggest(key, (*_LISTS, *_SINGLES))
                raise InputError(f"{item.place}: {quote(key)} is not a key of a tournament; {fix}")
            if is_omitted(value):
                continue
            if key == "format" and str(value).removesuffix(".0") != str(TOURNAMENT_FORMAT):
                raise InputError(f"{item.place}: {quote(value)} is not known; upgrade bitfreight")
            if key in _SINGLES:
                self.singles[key] = item
                continue
            values = list(value) if is_list(value) else [value]
            rows = Origin(file, key, [getattr(one, "line", 0) for one in values])
            self.lists[key] += [
                Item(one, item.place if key in ("suite", "sweep") else rows.place(row), folder)
                for row, one in enumerate(values)
            ]

    @property
    def name(self) -> str:
        return str(self.singles["name"].value) if "name" in self.singles else "Tournament"

    def seeds(self) -> list[int]:
        if "seeds" not in self.singles:
            return [0]
        with self.singles["seeds"].blamed():
            return parse_seeds(self.singles["seeds"].value)

    def lags(self) -> list[int]:
        """If there are none, a controller plays at its problem's largest."""
        if "lag" not in self.singles:
            return []
        with self.singles["lag"].blamed():
            return parse_lags(self.singles["lag"].value)

    def is_consecutive(self) -> bool:
        if "consecutive" not in self.singles:
            return False
        with self.singles["consecutive"].blamed():
            return parse_flag(self.singles["consecutive"].value)

    def step_limits(self) -> StepLimits:
        """A controller's: the same, but with a time for each decision."""
        given = self.limits().model_dump(exclude={"time_limit", "gap"})
        if "step_limit" not in self.singles:
            return StepLimits(**given)
        with self.singles["step_limit"].blamed():
            given["step_limit"] = units.DURATION.parse(self.singles["step_limit"].value, unit="s")
            return parse_options(StepLimits, given, "the limits")

    def limits(self) -> Limits:
        given: dict[str, Any] = {}
        for key, item in self.singles.items():
            with item.blamed():
                if key == "memory":
                    given["memory_gb"] = units.VOLUME.parse(item.value)
                elif key == "time_limit":
                    given[key] = units.DURATION.parse(item.value, unit="s")
                elif key in ("iterations", "threads"):
                    given[key] = parse_number(item.value)
                elif key == "gap":
                    given[key] = item.value
                parse_options(Limits, given, "the limits")
        return Limits(**given)


def listed(given: Any) -> list[Any]:
    is_single = isinstance(given, str | Mapping) or not isinstance(given, Iterable)
    return [given] if is_single else list(given)


def parse_seeds(value: Any) -> list[int]:
    """`[1, 5]` and `1,5` are those seeds, `1-5` is a range, and a lone `5` is five seeds from 0."""
    parts = value if is_list(value) else str(value).split(",")
    parts = [str(part).removesuffix(".0") for part in parts]
    if not is_list(value) and len(parts) == 1 and parts[0].strip().isdecimal():
        parts = [f"0-{int(parts[0]) - 1}"]
    seeds: list[int] = []
    for part in parts:
        match = re.fullmatch(r"\s*(\d{1,18})\s*(?:-\s*(\d{1,18})\s*)?", str(part))
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(span) <= _MOST_SEEDS:
            seeds = []
            break
        seeds += span
    if not seeds:
        raise BadValue(
            f"{quote(value)} names no seeds; give a count such as 3, a range such as 0-9, or a list"
        )
    return list(dict.fromkeys(seeds))


def parse_lags(value: Any) -> list[int]:
    parts = value if is_list(value) else str(value).split(",")
    words = [str(part).strip().removesuffix(".0") for part in parts]
    if not words or not set(words) <= {"0", "1"}:
        raise BadValue(f"{quote(value)} names no lag; give 0, 1, or both as a list")
    return sorted(set(map(int, words)))


def record_of(value: Mapping[str, Any], required: str, keys: tuple[str, ...]) -> dict[str, Any]:
    """The given fields of an entrant, a preset or a group."""
    for key in value:
        if key not in keys:
            raise BadValue(f"{quote(key)} is not a field here; {suggest(key, keys)}")
    record = {key: one for key, one in value.items() if not is_omitted(one)}
    if required not in record:
        raise BadValue(f"the field {required} is missing; add it")
    if not isinstance(options := record.get("options", {}), Mapping):
        raise BadValue(f"the options are {quote(options)}; write them like {{key: value}}")
    record["options"] = {key: one for key, one in options.items() if not is_omitted(one)}
    return record
