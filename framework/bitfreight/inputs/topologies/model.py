"""A topology as every format is read into it. Repeats, loops and islands are all kept."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.names import parse_name
from bitfreight.inputs.values.numbers import parse_number

SPEED_KEYS = ("capacity", "bandwidth", "speed")


class Unclear(str):
    """A cell such as 1.250 whose file does not show its decimal mark. Using it is an error."""


@dataclass(frozen=True)
class Link:
    """`mbps` is None where the file gives no speed. `columns` are an edge list's other cells."""

    tail: str
    head: str
    mbps: float | None = None
    is_one_way: bool = False
    columns: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Topology:
    """The names of all nodes, and the links in the order of the file."""

    nodes: tuple[str, ...]
    links: tuple[Link, ...]


def assemble(
    file: str,
    nodes: Iterable[tuple[Any, Any]],
    edges: Iterable[tuple[Any, Any, bool, Mapping[str, Any]]],
) -> Topology:
    """From nodes as `(id, label)`, and edges as `(id, id, is one-way, attributes)`."""
    names = _names(file, list(nodes))
    links = []
    for number, (tail, head, is_one_way, attributes) in enumerate(edges, start=1):
        for end in (tail, head):
            if not isinstance(end, str | int) or str(end) not in names:
                raise InputError(
                    f"{file}, link {number}: its end {quote(end)} is not a node's id; correct it"
                )
        try:
            mbps = _speed(attributes)
        except BadValue as error:
            raise InputError(f"{file}, link {number}, speed: {error}") from None
        links.append(Link(names[str(tail)], names[str(head)], mbps, is_one_way))
    return Topology(tuple(names.values()), tuple(links))


def _names(file: str, nodes: list[tuple[Any, Any]]) -> dict[str, str]:
    """By id. A label that is missing gives way to the id, and one that is repeated gains it."""
    if not nodes:
        raise InputError(f"{file}: it has no nodes; give a file with a network in it")
    labels: dict[str, str] = {}
    for number, (identity, label) in enumerate(nodes, start=1):
        try:
            key = parse_name(identity)
            text = label.strip() if isinstance(label, str) else label
            name = key if text is None or text == "" else parse_name(text)
        except BadValue as error:
            raise InputError(f"{file}, node {number}, id or label: {error}") from None
        if str(identity) in labels:
            raise InputError(f"{file}, node {number}: the id {quote(key)} is repeated; change one")
        labels[str(identity)] = name
    # Again until all differ, as a made-up name may be somebody's real label.
    while repeats := {name for name, count in Counter(labels.values()).items() if count > 1}:
        labels = {
            key: f"{name} ({key})" if name in repeats else name for key, name in labels.items()
        }
    return labels


def _speed(attributes: Mapping[str, Any]) -> float | None:
    given = {
        str(key).lower(): value for key, value in attributes.items() if value not in (None, "")
    }
    if "linkspeedraw" in given:  # the Topology Zoo's, in bits per second
        return checked_speed(parse_number(given["linkspeedraw"]) / 1e6)
    if "linkspeed" in given and "linkspeedunits" in given:
        unit = f"{given['linkspeedunits']}bit/s"
        return checked_speed(units.RATE.parse(given["linkspeed"], unit))
    stated = (given[key] for key in SPEED_KEYS if key in given)
    return next((checked_speed(units.RATE.parse(value)) for value in stated), None)


def checked_speed(mbps: float) -> float:
    if mbps < 0:
        raise BadValue(f"{mbps:g} Mb/s is negative; give a speed of 0 or more")
    return mbps
