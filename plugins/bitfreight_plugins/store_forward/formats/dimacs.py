"""A DIMACS minimum-cost flow file, as an instance of one slot and one transfer."""

import math
import re
from array import array
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight.files import quote, read_text
from bitfreight_plugins.quantities import MEGABITS_PER_GB
from bitfreight_plugins.runtime.sniffing import ascii_part
from bitfreight_plugins.store_forward.formats.number_files import LARGEST, NUMBER, WHOLE

SUFFIXES = (".dimacs", ".min")

_PROBLEM_LINE = re.compile(r"p\s+[a-z]+\s+\d+\s+\d")
_FORMS = {"p": "p min NODES ARCS", "n": "n NODE SUPPLY", "a": "a FROM TO LOW CAPACITY COST"}
_SCALES = ("volume_scale", "price_scale", "cost_scale")  # comments that `save_dimacs` writes
# The two nodes that stand for all sources and all sinks. DIMACS counts its own from 1.
_SUPPLY, _DEMAND = -1, -2
_NAMES = {_SUPPLY: "supply", _DEMAND: "demand"}


class DimacsFile(bf.InstanceFormat):
    def locate(self, path: Path) -> Path | None:
        try:
            if path.suffix.lower() in SUFFIXES:
                return None if path.is_dir() else path
            # A look into a pipe would use it up.
            return path if path.is_file() and _starts_like_dimacs(path) else None
        except (OSError, ValueError):
            return None

    def read(self, path: Path) -> Mapping[str, Any]:
        return _document(_FlowProblem(path))


def _starts_like_dimacs(path: Path) -> bool:
    """Whether a problem line follows the comments. Those of an export can be most of the file."""
    with path.open(encoding="latin-1") as stream:
        while (line := stream.readline(1 << 16)) and "\0" * 8 not in line:  # no text has those
            line = ascii_part(line).strip().lower()
            if line and not line.startswith(("c", "```")):
                return bool(_PROBLEM_LINE.match(line))
    return False


class _FlowProblem:
    """What the file says. `arcs` has a row for each: from, to, lower bound, capacity and cost."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.supplies: dict[int, float] = {}
        self.scales: dict[str, float] = {}
        self._line = 0
        self._nodes: int | None = None
        self._declared_arcs = 0
        self._numbers = array("d")
        for self._line, text in enumerate(read_text(path).split("\n"), start=1):
            if words := text.split():
                self._read_line(words)
        self.arcs: Floats = np.array(self._numbers).reshape(-1, 5)
        self._check_totals()

    def _read_line(self, words: list[str]) -> None:
        kind = words[0].lower()
        if kind.startswith("c"):
            if len(words) == 3 and words[1].lower() in _SCALES:
                self._read_scale(words[1].lower(), words[2])
        elif kind not in _FORMS:
            raise self._error(
                f"{quote(words[0])} starts no DIMACS line; start it with c, p, n or a"
            )
        elif len(words) != _FORMS[kind].count(" ") + 1:
            raise self._error(
                f"{quote(' '.join(words))} has {len(words)} fields; write {_FORMS[kind]}"
            )
        elif kind == "p":
            self._read_problem(*words[1:])
        elif self._nodes is None:
            raise self._error(f"no problem line comes before this one; start with {_FORMS['p']}")
        elif kind == "n":
            self._read_supply(*words[1:])
        else:
            self._read_arc(*words[1:])

    def _read_scale(self, name: str, word: str) -> None:
        if not NUMBER.fullmatch(word) or not 0 < float(word) < math.inf:
            raise self._error(f"the {name} {quote(word)} is no number above 0; write one like 1e3")
        if self.scales.setdefault(name, float(word)) != float(word):
            raise self._error(f"the {name} {quote(word)} differs from an earlier one; keep one")

    def _read_problem(self, kind: str, nodes: str, arcs: str) -> None:
        if self._nodes is not None:
            raise self._error("this is a second problem line; give each problem its own file")
        if kind.lower() != "min":
            raise self._error(
                f"the problem {quote(kind)} is not a minimum-cost flow; give a file with p min"
            )
        for word in (nodes, arcs):
            if not WHOLE.fullmatch(word):
                raise self._error(f"{quote(word)} is not a count; write {_FORMS['p']}")
        self._nodes = int(nodes)
        self._declared_arcs = int(arcs)

    def _read_supply(self, node: str, supply: str) -> None:
        number = self._node(node)
        if number in self.supplies:
            raise self._error(f"node {number} already has a supply; give it one line, with the sum")
        self.supplies[number] = self._number("supply", supply)

    def _read_arc(self, tail: str, head: str, low: str, capacity: str, cost: str) -> None:
        ends = self._node(tail), self._node(head)
        least = self._number("lower bound", low)
        most = self._number("capacity", capacity, largest=math.inf)
        price = self._number("cost", cost)
        if least < 0:
            raise self._error(
                f"the lower bound {quote(low)} is negative; write 0, and add an arc the other way"
            )
        if most < least:
            raise self._error(
                f"the capacity {quote(capacity)} is below the lower bound {quote(low)}; "
                "raise it, to the total supply or more if the arc has no limit"
            )
        if price < 0:
            raise self._error(
                f"the cost {quote(cost)} is negative, and no price may be; write "
                f"a {head} {tail} 0 {most - least:.16g} {-price:.16g}, move {most:.16g} of supply "
                f"from node {tail} to node {head}, and take {-most * price:.16g} off the optimum"
            )
        self._numbers.extend((*ends, least, most, price))

    def _node(self, word: str) -> int:
        if not WHOLE.fullmatch(word) or not 1 <= int(word) <= (self._nodes or 0):
            raise self._error(
                f"{quote(word)} is not a node; give a number from 1 to {self._nodes}, "
                "or more nodes in the problem line"
            )
        return int(word)

    def _number(self, what: str, word: str, largest: float = LARGEST) -> float:
        if not NUMBER.fullmatch(word):
            raise self._error(f"the {what} {quote(word)} is not a number; write one like 12 or 0.5")
        if abs(number := float(word)) > largest:
            raise self._error(f"the {what} {quote(word)} is past {largest:g}; use a larger unit")
        return number

    def _check_totals(self) -> None:
        if self._nodes is None:
            raise bf.InputError(f"{self.path}: there is no problem line; start with {_FORMS['p']}")
        if len(self.arcs) != self._declared_arcs:
            raise bf.InputError(
                f"{self.path}: the problem line counts {self._declared_arcs:,} arcs, and the file "
                f"has {len(self.arcs):,}; check that it is whole, or correct the count"
            )
        supply = math.fsum(value for value in self.supplies.values() if value > 0)
        demand = math.fsum(-value for value in self.supplies.values() if value < 0)
        if not math.isclose(supply, demand, rel_tol=5e-16):
            raise bf.InputError(
                f"{self.path}: the supplies come to {supply:.16g} and the demands to "
                f"{demand:.16g}; make them equal, if need be with a node that takes the rest"
            )
        volume, price, cost = (self.scales.get(name, 1.0) for name in _SCALES)
        if "cost_scale" in self.scales and not math.isclose(volume * price, cost):
            raise bf.InputError(
                f"{self.path}: the cost_scale {cost:g} is not the volume_scale {volume:g} times "
                f"the price_scale {price:g}; correct these comments, or remove all three"
            )

    def _error(self, complaint: str) -> bf.InputError:
        return bf.InputError(f"{self.path}, line {self._line}: {complaint}")


def _document(problem: _FlowProblem) -> dict[str, Any]:
    source, destination, size, links = _as_one_transfer(problem)
    volume_scale = problem.scales.get("volume_scale", 1.0)
    size /= volume_scale
    with np.errstate(over="ignore"):  # the instance refuses an infinite price
        capacity = links[:, 2] / volume_scale
        price = links[:, 3] / problem.scales.get("price_scale", 1.0)
    if size > LARGEST:
        raise bf.InputError(
            f"{problem.path}: the supplies and lower bounds come to {size:g}, which is past "
            f"{LARGEST:g}; use a larger unit"
        )
    # No cost is negative, so no arc needs more than the size. Files write 2^63 - 1 for no limit.
    capacity[capacity > LARGEST] = np.inf
    ends = np.array([source, destination] if size else [])
    nodes, rows = np.unique(np.r_[links[:, :2].ravel(), ends], return_inverse=True)
    names = np.array([_name(int(node)) for node in nodes], object)
    tail, head = names[rows[: 2 * len(links)]].reshape(-1, 2).T
    transfer = {"name": "flow", "source": _name(source), "destination": _name(destination)}
    return {
        "problem": "store-forward",
        "slots": 1,
        "slot_length": f"{MEGABITS_PER_GB} s",  # so that 1 Mb/s moves 1 GB
        "nodes": {"name": names},
        "links": {
            "from": tail,
            "to": head,
            "duplex": "one-way",
            "capacity": capacity,
            "price_per_gb": price,
        },
        "transfers": [transfer | {"size": size}] if size else [],
    }


def _as_one_transfer(problem: _FlowProblem) -> tuple[int, int, float, Floats]:
    """Its source, destination and size, and a row for each link: from, to, capacity and price.

    The arcs come first, in their order. The links added out of `_SUPPLY` and into `_DEMAND` have
    just enough capacity for the size, so every plan fills them. A lower bound is two of those: one
    takes that much from the arc's tail at the arc's cost, and one gives it to the head.
    """
    tail, head, low, capacity, cost = problem.arcs.T
    links = np.column_stack([tail, head, capacity - low, cost])
    sources = {node: value for node, value in problem.supplies.items() if value > 0}
    sinks = {node: -value for node, value in problem.supplies.items() if value < 0}
    size = math.fsum([*sources.values(), *low[low > 0]])
    if len(sources) == len(sinks) == 1 and not low.any():
        return min(sources), min(sinks), size, links
    added: list[tuple[float, float, float, float]] = []
    added += [(_SUPPLY, node, value, 0) for node, value in sources.items()]
    added += [(node, _DEMAND, value, 0) for node, value in sinks.items()]
    for arc in np.flatnonzero(low):
        added += [(tail[arc], _DEMAND, low[arc], cost[arc]), (_SUPPLY, head[arc], low[arc], 0)]
    return _SUPPLY, _DEMAND, size, np.vstack([links, np.reshape(added, (-1, 4))])


def _name(node: int) -> str:
    return _NAMES.get(node, str(node))
