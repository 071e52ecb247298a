"""The base of every problem's instance: validated once, at the door, and then immutable."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, ClassVar, Self

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.inputs.tables.cells import Reading, is_omitted
from bitfreight.inputs.tables.column import Immutable, declared_in
from bitfreight.inputs.tables.names import Pointer
from bitfreight.inputs.tables.parts import Part, Setting
from bitfreight.inputs.tables.table import Table
from bitfreight.inputs.time.calendar import Calendar
from bitfreight.inputs.values.complaints import BadValue, Origin
from bitfreight.inputs.values.names import parse_name
from bitfreight.model.time_keys import settle_time, time_keys

INSTANCE_FORMAT = 1


class Instance(Immutable):
    """Subclass it with the name of the `problem` and parts from `bitfreight.fields`.

    The constructor takes what a file would hold. A table may also be a mapping of columns such as
    NumPy arrays, a data frame, or a NetworkX graph.

    Attributes:
        calendar: The real times of its slots, if its keys or its series give them.
    """

    problem: ClassVar[str]
    name: str
    calendar: Calendar | None = None
    _places: Mapping[str, str]

    def __init__(self, **parts: Any) -> None:
        self._fill(parts, Reading())

    def __repr__(self) -> str:
        sizes = ", ".join(
            f"{key}={vars(self)[key] if isinstance(part, Setting) else len(vars(self)[key])}"
            for key, part in self._parts().items()
        )
        return f"<{self.problem} instance {self.name!r}: {sizes}>"

    def validate(self) -> Iterable[tuple[str, str]]:
        """Yield `(place, message)` for each broken rule that spans fields or rows.

        It runs only when every single value is good. `Table.place` gives the place.
        """
        return ()

    def place(self, key: str) -> str:
        """Where the user wrote a setting, for the start of a message."""
        return self._places.get(key, f"field {key}")

    def describe_slot(self, slot: int) -> str:
        """`slot 12`, and its time if there is a calendar."""
        time = f" ({self.calendar.labels([slot])[0]})" if self.calendar else ""
        return f"slot {slot}{time}"

    def to_dict(self, *, readable: bool = False) -> dict[str, Any]:
        """The whole instance as plain data that `bitfreight.load` takes back.

        Amounts are in Mb/s, GB and `"N s"`, or in friendlier units if `readable`.
        """
        document: dict[str, Any] = {"problem": self.problem, "format": INSTANCE_FORMAT}
        if self.name:
            document["name"] = self.name
        for key, part in self._parts().items():
            written = part.write(vars(self)[key], readable)
            if written is not None:
                document[key] = written
                for record in written if isinstance(written, list) else [written]:
                    self._spell_out_names(record)
            if key == "slots" and self.calendar and time_keys(self._parts()):
                document |= self.calendar.to_dict(readable=readable)
        return document

    def _spell_out_names(self, record: Any) -> None:
        for key, value in record.items() if isinstance(record, dict) else ():
            if isinstance(value, Pointer):
                first, *others = (vars(self)[table].name for table in value.tables)
                names = sum(others, first)
                rows = value.rows
                record[key] = names[rows] if isinstance(rows, int) else [names[r] for r in rows]

    @classmethod
    def _parts(cls) -> dict[str, Part[Any]]:
        return declared_in(cls, Part)

    @classmethod
    def _keys(cls) -> list[str]:
        parts = cls._parts()
        others = (key for part in parts.values() for key in part.other_keys)
        return ["problem", "format", "name", *parts, *others, *time_keys(parts)]

    @classmethod
    def _from_document(cls, document: Mapping[str, Any], path: Path | None) -> Self:
        instance = cls.__new__(cls)
        instance._fill(document, Reading(str(path), path.parent) if path else Reading())
        if path and not instance.name:
            # A folder of tables is known by the folder's name.
            in_folder = path.stem == "instance" and path.resolve().parent.name
            vars(instance)["name"] = in_folder or path.stem
        return instance

    def _fill(self, document: Mapping[str, Any], reading: Reading) -> None:
        lines: Mapping[str, int] = getattr(document, "key_lines", {})
        reading.document = document

        def place(key: str, field: str | None) -> str:
            return Origin(reading.file, "", [lines.get(key, 0)]).place(0, field)

        version = document.get("format", INSTANCE_FORMAT)
        if str(version) not in (str(INSTANCE_FORMAT), f"{INSTANCE_FORMAT}.0"):
            raise InputError(
                f"{place('format', 'format')}: {quote(version)} is not a format that this version "
                f"reads; write format: {INSTANCE_FORMAT}, or upgrade bitfreight"
            )
        known = self._keys()
        for key in document:
            if key not in known:
                message = f"{quote(key)} is not a key of {self.problem}; {suggest(key, known)}"
                reading.complaints.add(place(key, None), message)
        try:
            name = document.get("name")
            vars(self)["name"] = "" if name is None or name == "" else parse_name(name)
        except BadValue as error:
            reading.complaints.add(place("name", "name"), str(error))
        try:
            given = {**document, **settle_time(self._parts(), reading, lambda key: place(key, key))}
        except InputError as error:
            raise reading.complaints.ending_with(error) from None
        for key, part in self._parts().items():
            before = len(reading.complaints)
            try:
                if part.required and is_omitted(given.get(key)):
                    raise BadValue(f"it is missing; every {self.problem} instance needs {key}")
                reading.parts[key] = part.read(given.get(key), lines.get(key, 0), reading)
            except BadValue as error:
                reading.complaints.add(place(key, key), str(error))
            except InputError as error:
                raise reading.complaints.ending_with(error) from None
            if len(reading.complaints) > before and not _can_be_built_on(key, reading):
                break
        reading.complaints.raise_if_any()
        reading.warn_of_raw_bits()
        if time_keys(self._parts()):
            length = reading.parts.get("slot_length")
            vars(self)["calendar"] = reading.timeline.finish(reading.file, length)
        vars(self).update(reading.parts, _places={key: place(key, key) for key in document})
        for where, message in self.validate():
            reading.complaints.add(where, message)
        reading.complaints.raise_if_any()


def _can_be_built_on(key: str, reading: Reading) -> bool:
    """Whether a part with errors still gives later parts what they need: its names, if any."""
    value = reading.parts.get(key)
    if isinstance(value, int | float):  # a stand-in for a setting
        return True
    return isinstance(value, Table) and (key in reading.names or not hasattr(value, "name"))
