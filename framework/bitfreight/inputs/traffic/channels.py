"""The series in a table: one for each column of values, or several where labels divide the rows."""

import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.basics.arrays import Floats
from bitfreight.inputs.traffic import headers
from bitfreight.inputs.traffic.table import EVERY_ROW, Column, Rows

_MOST_GUESSED = 2000  # different labels under a header that does not say what they are


@dataclass(frozen=True, eq=False)
class Channel:
    """One series of an export, such as what one port sends.

    Attributes:
        name: Its labels and its header, as far as they tell it from the others.
        column: The position of its values.
        labels: What its rows say in the columns that name ports, directions and the like.
        side: `in` or `out`, if its name says so.
        port: Its name without the direction and the unit.
    """

    name: str
    column: int
    labels: tuple[str, ...]
    side: str | None
    port: str
    _group: "Group" = field(repr=False)
    _titles: tuple[str, ...] = field(repr=False)  # the texts that may say what it measures

    @property
    def measure(self) -> str:
        """Its header, and the labels that say what was measured and not where."""
        return " ".join(self._titles)

    @property
    def other_measure(self) -> str | None:
        """What it holds, such as `packets`, if its name shows that this is no traffic."""
        if any(map(headers.unit_in, self._titles)):
            return None
        return headers.other_measure(self.measure, False)


@dataclass(frozen=True, eq=False)
class Group:
    """The rows that have the same labels, by the position of each label's column."""

    rows: Rows
    labels: dict[int, str]


WHOLE_TABLE = Group(EVERY_ROW, {})


def split(
    groups: Sequence[Group],
    column: Column,
    position: int,
    is_label: bool,
    is_sure: bool,
    clock: Callable[[Rows], Floats] | None,
) -> Sequence[Group]:
    """Divide the groups by this column, if its texts name series that run side by side.

    `is_label` is whether its header says that it names them, and `is_sure` whether its format does.
    """
    texts, codes = column.distinct()
    if clock is None and not is_sure and 2 * len(texts) > len(codes):
        return groups  # they name the rows
    if len(texts) <= _MOST_GUESSED:
        codes = _with_one_spelling(texts)[codes]
    if len(texts) < 2 or (not is_label and (clock is None or len(texts) > _MOST_GUESSED)):
        return groups
    parts = [_parts(group, position, texts, codes) for group in groups]
    is_series = (
        is_sure or clock is None or any(_side_by_side(own, clock, is_label) for own in parts)
    )
    if is_series and sum(map(len, parts)) > len(groups):
        return [part for own in parts for part in own]
    return groups


def _with_one_spelling(texts: NDArray[Any]) -> NDArray[Any]:
    """For each label, the first that differs only in Unicode's form, or as `IN` and `in` do."""
    firsts: dict[str, int] = {}
    plain = (unicodedata.normalize("NFKC", text) for text in texts.tolist())
    keys = (text.casefold() if text.isalpha() and headers.side_of(text) else text for text in plain)
    return np.array([firsts.setdefault(key, at) for at, key in enumerate(keys)], np.int32)


def _parts(group: Group, position: int, texts: NDArray[Any], codes: NDArray[Any]) -> list[Group]:
    own = codes[group.rows].astype(np.min_scalar_type(len(texts)))  # small ones sort by radix
    counts = np.bincount(own, minlength=len(texts))
    rows = np.argsort(own, kind="stable").astype(np.int32)
    if not isinstance(group.rows, slice):
        rows = group.rows[rows]
    ends = np.cumsum(counts)
    parts = [
        Group(rows[ends[code] - counts[code] : ends[code]], group.labels | {position: texts[code]})
        for code in np.flatnonzero(counts).tolist()
    ]
    return sorted(parts, key=lambda part: np.asarray(part.rows)[0])


def _side_by_side(parts: Sequence[Group], clock: Callable[[Rows], Floats], is_label: bool) -> bool:
    """A port that is renamed, or a column of remarks, divides one series and makes no others."""
    if len(parts) < 2:
        return False
    if is_label:
        spans = np.array(sorted((one.min(), one.max()) for one in (clock(p.rows) for p in parts)))
        return bool((spans[1:, 0] <= np.maximum.accumulate(spans[:-1, 1])).any())
    clocks = [np.sort(clock(part.rows)) for part in parts]
    steps = np.concatenate([np.diff(one) for one in clocks])
    if len(steps) < 2 or not (usual := np.median(steps)):
        return False
    pooled = np.diff(np.sort(np.concatenate(clocks)))
    is_regular = np.mean(abs(steps - usual) < usual / 4) >= 0.7
    return bool(is_regular and np.mean(pooled < 0.6 * usual) > 0.1)


def channel(
    group: Group, column: int, header: str, measures: Sequence[str], is_only_column: bool
) -> Channel:
    """`measures` are what its rows say under headers such as `metric` and `direction`."""
    labels = tuple(group.labels.values())
    is_named_by_labels = any(labels) and is_only_column and not headers.side_of(header)
    name = " ".join(filter(None, labels if is_named_by_labels else (*labels, header)))
    # A port's own name, such as in-blr-1, has the last word on its direction.
    sides = map(headers.side_of, (header, *measures, *sorted(labels, key=len)))
    side = next(filter(None, sides), None)
    return Channel(name, column, labels, side, headers.port_of(name), group, (header, *measures))
