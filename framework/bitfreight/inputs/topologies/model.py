"""A topology as every format is read into it. Repeats, loops and islands are all kept."""

from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.values import units
from bitfreight.inputs.values.complaints import BadValue
from bitfreight.inputs.values.headers import field_of
from bitfreight.inputs.values.names import parse_name
from bitfreight.inputs.values.numbers import parse_number

SPEED_KEYS = ("capacity", "bandwidth", "speed")
ENDS = (("from", "to"), ("source", "target"), ("source", "destination"), ("src", "dst"))


class Format(Enum):
    GRAPHML = auto()
    GML = auto()
    SNDLIB = auto()
    NODE_LINK = auto()
    REPETITA = auto()
    EDGE_LIST = auto()
    TABLE = auto()


class Unclear(str):
    """A cell such as 1.250 whose file does not show its decimal mark. Using it is an error."""

    def complaint(self) -> str:
        return (
            f"{quote(self)} could be a whole number or a fraction; "
            f"write {self.replace('.', '')} or {self}0"
        )


class Repeated(list[Any]):
    """The values of a key that GML repeats, as NetworkX writes a list. The last is the speed."""


@dataclass(frozen=True)
class Link:
    """`mbps` is None where the file gives no speed. `columns` are its attributes, as written."""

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
    format: Format = field(default=Format.TABLE, compare=False)

    @property
    def is_table(self) -> bool:
        """Then its columns were probably named for bitfreight, and not by another program."""
        return self.format is Format.TABLE


def from_links(file: str, format: Format, links: list[Link]) -> Topology:
    """For a file that lists no nodes."""
    if not links:
        raise InputError(f"{file}: it has no links; give a row for each")
    ends = (name for link in links for name in (link.tail, link.head))
    return Topology(tuple(dict.fromkeys(ends)), tuple(links), format)


def assemble(
    file: str,
    format: Format,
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
            mbps = speed_of(attributes)
        except BadValue as error:
            raise InputError(f"{file}, link {number}, speed: {error}") from None
        links.append(Link(names[str(tail)], names[str(head)], mbps, is_one_way, attributes))
    return Topology(tuple(names.values()), tuple(links), format)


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


def speed_of(attributes: Mapping[str, Any]) -> float | None:
    """In Mb/s. A list is no speed, but a series for the problem's own field to read."""
    single = {
        key: value[-1] if isinstance(value, Repeated) else value
        for key, value in attributes.items()
        if value not in (None, "") and type(value) is not list
    }
    given = {key.lower(): value for key, value in single.items()}
    if "linkspeedraw" in given:  # the Topology Zoo's, in bits per second
        return checked_speed(parse_number(given["linkspeedraw"]) / 1e6)
    if "linkspeed" in given and "linkspeedunits" in given:
        unit = f"{given['linkspeedunits']}bit/s"
        return checked_speed(units.RATE.parse(given["linkspeed"], unit))
    for key in SPEED_KEYS:
        if key in given:
            return _rate(given[key], None)
    for header, value in single.items():
        key, own_unit = field_of(header, SPEED_KEYS)
        if key in SPEED_KEYS:
            with suppress(BadValue):  # such as speed (km/h), which a table of links warns of
                return _rate(value, own_unit)
    return None


def _rate(value: Any, unit: str | None) -> float:
    if isinstance(value, Unclear):
        raise BadValue(value.complaint())
    return checked_speed(units.RATE.parse(value, unit))


def checked_speed(mbps: float) -> float:
    if mbps < 0:
        raise BadValue(f"{mbps:g} Mb/s is negative; give a speed of 0 or more")
    return mbps
