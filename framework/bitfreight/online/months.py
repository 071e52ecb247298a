"""An instance that spans several calendar months, cut into an instance for each."""

import itertools
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from bitfreight.basics.errors import InputWarning
from bitfreight.inputs.tables.series import Series
from bitfreight.inputs.tables.table import Table
from bitfreight.inputs.time.calendar import Calendar
from bitfreight.model.instance import Instance
from bitfreight.model.online.episode import Episode

_Record = dict[str, Any]


def months_of(instance: Instance, episode: type[Episode]) -> list[Instance]:
    """A slot belongs to the month in which it begins, on the local clock."""
    calendar = instance.calendar
    if calendar is None or not episode.monthly:
        return [instance]
    slots = vars(instance)["slots"]
    # A clock that is put back at midnight shows the old month once more.
    month_of = np.maximum.accumulate(calendar.clock(np.arange(slots)).astype("datetime64[M]"))
    months, firsts = np.unique(month_of, return_index=True)
    if len(months) == 1:
        return [instance]
    whole = instance.to_dict()
    cut = []
    spans = itertools.pairwise([*firsts.tolist(), slots])
    for month, (first, stop) in zip(months, spans, strict=True):
        begins = calendar.origin + first * calendar.slot_length
        own = Calendar.at(begins, calendar.offset, calendar.slot_length, calendar.timezone)
        document = whole | own.to_dict()
        document["name"] = f"{instance.name} {month}".strip()
        document["slots"] = stop - first
        for key, part in vars(instance).items():
            if isinstance(part, Table) and key in whole:
                document[key] = _cut_series(whole[key], part, first, stop)
                if key in episode.span_tables:
                    document[key] = list(_cut_spans(document[key], first, stop))
        cut.append(rebuilt(instance, document))
    return cut


def end_of(instance: Instance) -> float:
    """When its last slot ends, in seconds since 1970."""
    assert instance.calendar
    return instance.calendar.origin + vars(instance)["slots"] * instance.calendar.slot_length


def rebuilt(instance: Instance, document: dict[str, Any]) -> Instance:
    """An instance like it, of no file. Its warnings were given when it was read."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return type(instance)(**document)


def _cut_series(written: list[_Record] | _Record, table: Table, first: int, stop: int) -> Any:
    if isinstance(written, list):
        return [_cut_series(record, table, first, stop) for record in written]
    return written | {
        key: written[key][first:stop]
        for key, column in table._fields().items()
        if isinstance(column, Series) and isinstance(written.get(key), list)
    }


def _cut_spans(records: list[_Record], first: int, stop: int) -> Iterator[_Record]:
    for record in records:
        start = max(record.get("start", 0), first)
        end = min(record.get("end", stop), stop)
        if start < end:
            yield record | {"start": start - first, "end": end - first}
