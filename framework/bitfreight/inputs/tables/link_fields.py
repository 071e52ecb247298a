"""Which attributes of a topology's links are fields of a table of links, and their values."""

import re
import warnings
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from typing import Any

from bitfreight.basics.errors import InputError, InputWarning, quote, suggest
from bitfreight.inputs.tables.cells import Cells, Reading, is_list
from bitfreight.inputs.tables.column import Column
from bitfreight.inputs.topologies.model import SPEED_KEYS, Format, Topology, Unclear
from bitfreight.inputs.values import headers, units
from bitfreight.inputs.values.complaints import BadValue, Complaints, Origin

Values = dict[int, Any]  # by the link's row

_MONEY = re.compile(
    r"cost|price|tariff|(?<![a-z])(fees?|charges?|usd|eur|prix|co[uû]t)(?![a-z])|preis|kosten|precio"
)
_ZERO = re.compile(r"[0.]+")
_METRIC = re.compile(r"weight|metric")
_SPEED = re.compile(r"bw|cap|(bit|data|line)?_?rate|[kmg]bps")


@dataclass(frozen=True)
class LinkFields:
    """`name` is the topology's, and `fields` are the table's, without its ends."""

    name: str
    topology: Topology
    fields: Mapping[str, Column[Any]]
    reading: Reading

    def read(self, beside: Mapping[str, Any]) -> dict[str, Values]:
        """What the topology says of each field. `beside` are the keys that stand next to it."""
        unread = self._attributes()
        chosen = {key: choice for key, choice in beside.items() if is_choice_of_column(choice)}
        said = {key: self._chosen(key, choice, unread) for key, choice in chosen.items()}
        for choice in chosen.values():
            unread.pop(choice["column"], None)
        found = {attribute: self._field_of(attribute) for attribute in unread}
        for attribute in sorted(unread, key=lambda one: not _is_exactly(one, found[one][0])):
            key, unit = found[attribute]
            if key in self.fields:
                values = unread.pop(attribute)
                if key not in chosen:
                    self._take(said.setdefault(key, {}), values, attribute, key, unit)
        for attribute, values in unread.items():
            if fix := self._fix_for(attribute, values, said, beside):
                _warn(f"{self.name}: {quote(attribute)} was left out; {fix}")
        return said

    def _attributes(self) -> dict[str, Values]:
        attributes: dict[str, Values] = {}
        for row, link in enumerate(self.topology.links):
            for attribute, value in link.columns.items():
                if value is not None and value != "":
                    attributes.setdefault(attribute, {})[row] = value
        return attributes

    def _known(self) -> list[str]:
        return [*self.fields, *(SPEED_KEYS if "capacity" in self.fields else ())]

    def _field_of(self, attribute: str) -> tuple[str, str | None]:
        key, unit = headers.field_of(attribute, self._known())
        return "capacity" if key in SPEED_KEYS and key not in self.fields else key, unit

    def _chosen(self, key: str, choice: Mapping[str, Any], attributes: dict[str, Values]) -> Values:
        """`{column, unit}` beside the topology."""
        attribute = choice["column"]
        unit = choice.get("unit")
        if set(choice) - {"column", "unit"} or {type(attribute), type(unit or "")} != {str}:
            raise BadValue(f"{key} is {quote(choice)}; write it like {{column: bw, unit: kb/s}}")
        if attribute not in attributes:
            raise BadValue(
                f"no link of {self.name} has {quote(attribute)}; {suggest(attribute, attributes)}"
            )
        values = attributes[attribute]
        for row in range(len(self.topology.links)):
            if row not in values:
                raise BadValue(f"{self._place(row)} has no {quote(attribute)}; give every link one")
        own = headers.field_of(attribute, self._known())[1]
        if own and unit and own != unit:
            raise BadValue(f"{quote(attribute)} names its own unit; remove the unit {quote(unit)}")
        return self._checked(values, attribute, key, own or unit)

    def _take(
        self, said: Values, values: Values, attribute: str, key: str, unit: str | None
    ) -> None:
        if key == "capacity":  # a single speed has been read with the topology
            links = self.topology.links
            values = {
                row: one for row, one in values.items() if links[row].mbps is None or is_list(one)
            }
        try:
            if said.keys() & values.keys():
                raise BadValue(f"{self.name}: {key} is given twice; remove one")
            said |= self._checked(values, attribute, key, unit)
        except BadValue as error:
            if self._is_surely_meant(attribute, key):
                raise
            _warn(f"{quote(attribute)} was left out of every link, since in {error}")
        else:
            if key == "delay" and not self.topology.is_table:
                self._warn_of_long_delays(values)

    def _is_surely_meant(self, attribute: str, key: str) -> bool:
        """Then a bad value is an error. Other programs give such names meanings of their own."""
        if self.topology.format in (Format.GRAPHML, Format.GML) or not _is_exactly(attribute, key):
            return False
        return self.topology.is_table or key != "delay"

    def _checked(self, values: Values, attribute: str, key: str, unit: str | None) -> Values:
        """With the unit in each. Raises `BadValue` for the first that the field would refuse."""
        if values and unit:
            unit = self._checked_unit(unit, attribute, key)
        checked = {}
        good = set()
        for row, value in values.items():
            if isinstance(value, Unclear):
                raise BadValue(f"{self._place(row)}, field {attribute}: {value.complaint()}")
            checked[row] = _with_unit(value, unit) if unit else value
            if (spelling := repr(checked[row])) not in good:
                self._check(checked[row], row, attribute, key)
                good.add(spelling)
        return checked

    def _checked_unit(self, unit: str, attribute: str, key: str) -> str | None:
        try:
            kept = self.fields[key].check_unit(unit)
            if currency := headers.currency_in(unit):
                first = self.reading.currency = self.reading.currency or currency
                if not headers.are_one_currency(first, currency):
                    raise BadValue(f"it is in {currency}, but others are in {first}; convert one")
        except BadValue as error:
            raise BadValue(f"{self.name}, field {attribute}: {error}") from None
        return kept

    def _check(self, value: Any, row: int, attribute: str, key: str) -> None:
        trial = replace(self.reading, complaints=Complaints())
        try:
            with warnings.catch_warnings(action="ignore"):
                self.fields[key].read(Cells([value], attribute, Origin(self._place(row)), trial))
            trial.complaints.raise_if_any()
        except InputError as error:
            hint = " (a delay is a number of slots)" if key == "delay" else ""
            raise BadValue(error.complaints[0] + hint) from None

    def _warn_of_long_delays(self, delays: Values) -> None:
        slots = self.reading.parts.get("slots")
        for row, delay in delays.items():
            if slots and re.fullmatch(r"\d+(\.0*)?", str(delay)) and float(delay) >= slots:
                _warn(
                    f"{self._place(row)}: its delay was read as {delay} slots, so nothing arrives "
                    "over it in time; if that is in milliseconds, rename it to latency"
                )
                return

    def _fix_for(
        self, attribute: str, values: Values, said: dict[str, Values], beside: Collection[str]
    ) -> str | None:
        """Most attributes are passed over, but some were probably meant as a field."""
        name = headers.split_header(attribute)[0]
        is_zero = all(_ZERO.fullmatch(str(one)) for one in values.values())
        if is_zero or name.startswith("#") or name in ("from", "to"):
            return None
        price = next((key for key in self.fields if _MONEY.search(key)), None)
        # A weight is as often a distance or a routing metric, so any price settles it.
        is_price = _MONEY.search(name) or (_METRIC.search(name) and price not in beside)
        if price and is_price and not values.keys() <= said.get(price, {}).keys():
            return _how_to_use(attribute, price)
        if any(self.topology.links[row].mbps is None for row in values):
            if _SPEED.fullmatch(name) and "capacity" in self.fields and not said.get("capacity"):
                return _how_to_use(attribute, "capacity")
        elif name.startswith("linkspeed"):
            return None
        key = headers.lookalike(name, self._known())
        return key and f"did you mean {quote(key)}?"

    def _place(self, row: int) -> str:
        return f"{self.name}, link {row + 1}"


def is_choice_of_column(value: object) -> bool:
    """With a `file`, it would be a series."""
    return isinstance(value, Mapping) and "column" in value and "file" not in value


def _is_exactly(attribute: str, key: str) -> bool:
    return headers.split_header(attribute)[0] == key


def _with_unit(value: Any, unit: str) -> Any:
    if is_list(value):
        return [one if is_list(one) else _with_unit(one, unit) for one in value]
    is_bare = re.fullmatch(r"[\d\s.,eE+-]+", str(value)) and not units.has_unit(str(value))
    return f"{value} {unit}" if is_bare else value


def _how_to_use(attribute: str, key: str) -> str:
    return (
        f"if it is the links' {key}, rename it to that, or write "
        f"{key}: {{column: {quote(attribute)}}} beside the topology"
    )


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=3)
