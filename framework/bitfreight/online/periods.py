"""From what the user gave to the periods of a backtest, each with its history."""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from bitfreight.basics.errors import InputError, InputWarning
from bitfreight.formats.loading import InstanceSource, load
from bitfreight.model.instance import Instance
from bitfreight.model.online.episode import Episode
from bitfreight.online.history import aligned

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
        instance = load(source)
        path = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
        given.append(Given(instance, path or instance.name or f"{noun} {number}"))
    return given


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
    past = list(history)
    scheduled = []
    for period in periods:
        for earlier in past:
            _warn_of_future(earlier, period)
        known = [aligned(one.instance, period.instance, episode, one.label) for one in past]
        scheduled.append(Scheduled(period.instance, known))
        past.append(period)
    return scheduled


def _warn_of_future(earlier: Given, period: Given) -> None:
    is_same_file = earlier.label == period.label and os.path.exists(period.label)  # noqa: PTH110
    if is_same_file or earlier.instance is period.instance:
        warnings.warn(
            f"{period.label}: it is in its own history, so the controller can know the future; "
            "give only earlier periods as history",
            InputWarning,
            stacklevel=4,
        )
