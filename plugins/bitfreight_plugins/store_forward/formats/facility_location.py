"""OR-Library's capacitated facility location, as an instance in which depots store for a fee.

The file has the numbers of depots and customers, then each depot's capacity and fixed cost, then
each customer's demand with the cost of serving all of it from each depot. Line breaks mean nothing.
"""

import math
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.quantities import MEGABITS_PER_GB
from bitfreight_plugins.store_forward.formats.number_files import (
    LARGEST,
    NUMBER,
    WHOLE,
    Words,
    first_lines,
)

_PLACEHOLDER = "capacity"  # one file stands for several instances, which differ in that number
_CAPACITY_IN_NAME = re.compile(r"_(\d{1,15})$", re.ASCII)


class FacilityLocationFile(bf.InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        if path.suffix.lower() == ".fctp":  # with two sources, such a file starts alike
            return None
        match first_lines(path):
            case [[depots, customers], [capacity, _], *rest] if (
                WHOLE.fullmatch(depots)
                and WHOLE.fullmatch(customers)
                and (capacity.lower() == _PLACEHOLDER or NUMBER.match(capacity))
            ):
                return None if depots == "2" and _is_transportation(customers, rest) else path
        return None

    def read(self, path: Path) -> Mapping[str, Any]:
        file = Words(path)
        depots = file.count(0, "number of depots")
        customers = file.count(1, "number of customers")
        first_customer = 2 + 2 * depots
        end = first_customer + customers * (1 + depots)
        if len(file.words) != end:
            raise bf.InputError(
                f"{path}: as an OR-Library facility location file, its {depots:,} depots and "
                f"{customers:,} customers take {end:,} numbers, and it has {len(file.words):,}; "
                "check that it is whole, or correct the counts in its first line"
            )
        capacity = _capacities(file, range(2, first_customer, 2))
        fee = file.numbers(range(3, first_customer, 2), "fixed cost")
        starts = range(first_customer, end, 1 + depots)
        demand = file.numbers(starts, "demand")
        price = np.zeros((customers, depots))
        for customer, start in enumerate(starts):
            cost = file.numbers(range(start + 1, start + 1 + depots), "cost")
            if cost.max(initial=0) > LARGEST * demand[customer]:
                raise file.error(
                    start,
                    f"a demand of {demand[customer]:g} cannot cost {cost.max():g}, as costs are "
                    "paid by the unit; raise the demand, or remove the customer",
                )
            price[customer] = cost / (demand[customer] or 1)
        return _document(capacity, fee, demand, price)


def _is_transportation(destinations: str, lines: list[list[str]]) -> bool:
    """Sun's format with two sources starts alike. Its next lines go by destination."""
    widths = [len(words) for words in lines[:2]]
    return widths == [int(destinations)] * 2 or max(widths[:1], default=0) > 2


def _capacities(file: Words, places: range) -> Floats:
    if left_open := [place for place in places if file.words[place].lower() == _PLACEHOLDER]:
        path = file.path
        if not (named := _CAPACITY_IN_NAME.search(path.stem)):
            raise file.error(
                left_open[0],
                f"the word {_PLACEHOLDER!r} stands for a number that the file does not give; "
                f"replace it, or end the file's name with it, as in {path.stem}_8000{path.suffix}",
            )
        warnings.warn(
            f"{path}: the word {_PLACEHOLDER!r} is read as {named[1]}, from the file's name",
            bf.InputWarning,
            stacklevel=2,
        )
        for place in left_open:
            file.words[place] = named[1]
    capacity = file.numbers(places, "capacity", largest=math.inf)
    return np.where(capacity > LARGEST, np.inf, capacity)


def _document(capacity: Floats, fee: Floats, demand: Floats, price: Floats) -> dict[str, Any]:
    """The plant sends only in slot 0 and the depots only in slot 1, so all has to be stored."""
    depots = np.array([f"w{row}" for row in range(len(fee))], object)
    customers = np.array([f"c{row}" for row in range(len(demand))], object)
    depot_rows = [
        {"name": name, "storage": room, "storage_flat_fee": cost, "throughput": [0, math.inf]}
        for name, room, cost in zip(depots, capacity.tolist(), fee.tolist(), strict=True)
    ]
    return {
        "problem": "store-forward",
        "slots": 2,
        "slot_length": f"{MEGABITS_PER_GB} s",  # so that 1 Mb/s moves 1 GB
        "nodes": [
            {"name": "plant", "throughput": [math.inf, 0]},
            *depot_rows,
            *({"name": name} for name in customers),
        ],
        "links": {
            "from": np.r_[np.full(len(depots), "plant", object), np.tile(depots, len(customers))],
            "to": np.r_[depots, np.repeat(customers, len(depots))],
            "duplex": "one-way",
            "price_per_gb": np.r_[np.zeros(len(depots)), price.ravel()],
        },
        "transfers": [
            {"name": f"t{row}", "source": "plant", "destination": name, "size": size}
            for row, (name, size) in enumerate(zip(customers, demand.tolist(), strict=True))
        ],
    }
