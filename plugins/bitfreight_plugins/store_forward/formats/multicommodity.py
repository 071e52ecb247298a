"""A multi-commodity flow in the format of the planar and grid sets, as an instance of one slot.

Three lines count the nodes, arcs and commodities. A line for each arc and each commodity follows.
"""

import math
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight.files import quote
from bitfreight_plugins.quantities import MEGABITS_PER_GB
from bitfreight_plugins.store_forward.formats.number_files import (
    LARGEST,
    WHOLE,
    Words,
    first_lines,
)

_COUNTS = ("nodes", "arcs", "commodities")
_FORMS = {4: "an arc, FROM TO COST CAPACITY", 3: "a commodity, ORIGIN DESTINATION DEMAND"}


class MulticommodityFile(bf.InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        match first_lines(path):
            case [[nodes], [arcs], [commodities], [_, _, *_], *_] if all(
                map(WHOLE.fullmatch, (nodes, arcs, commodities))
            ):
                return path
        return None

    def read(self, path: Path) -> Mapping[str, Any]:
        file = Words(path)
        nodes, arcs, commodities = (
            file.count(place, f"number of {what}") for place, what in enumerate(_COUNTS)
        )
        _check_lines(file, arcs, commodities)
        middle = len(_COUNTS) + 4 * arcs
        of_arcs = [range(len(_COUNTS) + field, middle, 4) for field in range(4)]
        of_commodities = [range(middle + field, len(file.words), 3) for field in range(3)]
        ends = [_nodes(file, places, nodes) for places in (*of_arcs[:2], *of_commodities[:2])]
        price = file.numbers(of_arcs[2], "cost")
        capacity = file.numbers(of_arcs[3], "capacity", largest=math.inf)
        size = file.numbers(of_commodities[2], "demand")
        moves = ends[2] != ends[3]
        if not moves.all():
            warnings.warn(
                f"{path}, line {file.line[of_commodities[0][np.argmin(moves)]]}: this commodity "
                f"ends where it starts and costs nothing, so it is left out; the file has "
                f"{np.count_nonzero(~moves):,} such",
                bf.InputWarning,
                stacklevel=2,
            )
        tail, head, source, destination = map(_names, ends)
        return {
            "problem": "store-forward",
            "slots": 1,
            "slot_length": f"{MEGABITS_PER_GB} s",  # so that 1 Mb/s moves 1 GB
            "nodes": {"name": _names(np.unique(np.concatenate(ends)))},
            "links": {
                "from": tail,
                "to": head,
                "duplex": "one-way",
                "capacity": np.where(capacity > LARGEST, np.inf, capacity),
                "price_per_gb": price,
            },
            "transfers": {
                "name": _names(np.flatnonzero(moves), "t"),
                "source": source[moves],
                "destination": destination[moves],
                "size": size[moves],
            },
        }


def _check_lines(file: Words, arcs: int, commodities: int) -> None:
    _, starts, widths = np.unique(file.line, return_index=True, return_counts=True)
    starts = starts[len(_COUNTS) :]
    widths = widths[len(_COUNTS) :]
    wanted = np.where(np.arange(len(widths)) < arcs, 4, 3)
    for row in np.flatnonzero((widths != wanted)[: arcs + commodities])[:1].tolist():
        text = quote(" ".join(file.words[starts[row] : starts[row] + widths[row]]))
        raise file.error(
            starts[row],
            f"{text} has {widths[row]} fields; write {_FORMS[wanted[row]]}, or correct the "
            f"count of {arcs:,} arcs",
        )
    if len(widths) != arcs + commodities:
        raise bf.InputError(
            f"{file.path}: it counts {arcs:,} arcs and {commodities:,} commodities, and has "
            f"{len(widths):,} lines for them; check that it is whole, or correct the counts"
        )


def _nodes(file: Words, places: range, count: int) -> Ints:
    for place in places:
        word = file.words[place]
        if not WHOLE.fullmatch(word) or not 1 <= int(word) <= count:
            raise file.error(
                place,
                f"{quote(word)} is not a node; give a number from 1 to {count}, "
                "or more nodes in the first line",
            )
    return np.array([int(file.words[place]) for place in places], np.int64)


def _names(numbers: Ints, prefix: str = "n") -> Any:
    return np.array([f"{prefix}{number}" for number in numbers.tolist()], object)
