"""From what the user gave to the periods of a backtest, each with its history."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError, InputWarning, list_some, quote
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.model.instance import Instance
from bitfreight.model.online.episode import Episode
from bitfreight.online.history import aligned
from bitfreight.online.months import end_of, months_of
from bitfreight.plugins.registry import registry

InstanceSources = InstanceSource | Iterable[InstanceSource]


class Given(NamedTuple):
    instance: Instance
    label: str  # its path or its name, for errors


class Scheduled(NamedTuple):
    instance: Instance
    history: list[Instance]


def load_all(sources: InstanceSources, noun: str) -> list[Given]:
    """One source, or several. `noun` labels one that has neither a path nor a name."""
    is_one = isinstance(sources, str | Mapping) or not isinstance(sources, Iterable)
    listed: Any = [sources] if is_one else sources
    given = []
    for number, source in enumerate(listed, 1):
        if isinstance(source, Given):  # the command line has looked at it already
            given.append(source)
            continue
        instance = load(source)
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
        given.append(Given(instance, path or instance.name or f"{noun} {number}"))
    return given


def by_month(given: Iterable[Given]) -> list[Given]:
    """The same instances, with each that is played month by month cut into its months."""
    periods = []
    for whole in given:
        months = months_of(whole.instance, registry().episode(whole.instance.problem))
        periods += [Given(month, whole.label) for month in months]
    return periods


def rows_of(names: Sequence[str], instances: Sequence[Instance]) -> list[list[int]]:
    """For each instance, which of a backtest's periods it may be: by its name, or else by order."""
    rows = [[row for row, name in enumerate(names) if name == one.name] for one in instances]
    if len(names) == len(instances) and any(len(found) != 1 for found in rows):
        return [[row] for row in range(len(names))]
    if not any(rows):
        raise InputError(
            f"the backtest has no period {quote(instances[0].name)}; give the instance of one of "
            f"{list_some(names)}"
        )
    return rows


def schedule(
    periods: Sequence[Given], history: Sequence[Given], episode: type[Episode]
) -> list[Scheduled]:
    """Every period joins the history of the next. All is checked before anything is played."""
    first = periods[0]
    for other in (*history, *periods):
        if other.instance.problem != first.instance.problem:
            raise InputError(
                f"{other.label}: it is for {other.instance.problem}, but {first.label} is for "
                f"{first.instance.problem}; give instances of one problem"
            )
    for count, period in enumerate(periods):
        for earlier in (*history, *periods[:count]):
            _compare_times(earlier, period)
    past = by_month(history)
    scheduled = []
    for period in by_month(periods):
        known = [aligned(one.instance, period.instance, episode, one.label) for one in past]
        scheduled.append(Scheduled(period.instance, known))
        past.append(period)
    return scheduled


def _compare_times(earlier: Given, period: Given) -> None:
    before = earlier.instance.calendar
    now = period.instance.calendar
    if before and now and before.slot_length != now.slot_length:
        raise InputError(
            f"{earlier.label}: its slots last {before.slot_length:g} s, but those of "
            f"{period.label} last {now.slot_length:g} s; give both the same slot_length"
        )
    is_same_file = earlier.label == period.label and os.path.exists(period.label)  # noqa: PTH110
    if is_same_file or earlier.instance is period.instance:
        doubt = "it is in its own history"
    elif before and now and end_of(earlier.instance) > now.origin + now.slot_length:
        doubt = f"it starts before the end of {earlier.label}, which is in its history"
    else:
        return
    warnings.warn(
        f"{period.label}: {doubt}, so the controller may know the future; give the periods "
        "oldest first, and only earlier ones as history",
        InputWarning,
        stacklevel=4,
    )
