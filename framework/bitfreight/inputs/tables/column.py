"""What every kind of field has in common."""

from abc import ABC, abstractmethod
from functools import cached_property, lru_cache
from typing import Any, Generic, Self, TypeVar, overload

import numpy as np

from bitfreight.basics.errors import quote
from bitfreight.inputs.tables.cells import Cells
from bitfreight.inputs.values.complaints import BadValue

T = TypeVar("T")


class Declared(Generic[T]):
    """A class attribute that says how to read a value, and on an instance is that value."""

    attribute: str

    def __init__(self, key: str | None = None) -> None:
        self.key = key or ""

    def __set_name__(self, owner: type, name: str) -> None:
        self.attribute = name
        self.key = self.key or name

    @overload
    def __get__(self, holder: None, owner: type) -> Self: ...
    @overload
    def __get__(self, holder: object, owner: type) -> T: ...
    def __get__(self, holder: object, owner: type) -> Self | T:
        # The value that was read lives in the holder's own dictionary, which Python tries first.
        return self


class Column(Declared[T], ABC):
    """A field of a table. `key` is its name in files, where that is a keyword such as `from`."""

    required = False
    takes_unit = False

    @abstractmethod
    def read(self, cells: Cells) -> T:
        """Turn raw values into the immutable column, complaining of each bad one."""

    @abstractmethod
    def write(self, column: T, readable: bool) -> list[Any]:
        """Values that `read` turns back into this column. None leaves a field out."""

    def check_unit(self, unit: str) -> str | None:
        """A header's unit, or None if it changes nothing. Raises `BadValue` if it does not fit."""
        if not self.takes_unit:
            raise BadValue(f"this field has no unit; remove {quote(unit)} from the header")
        return unit

    def missing(self) -> BadValue:
        return BadValue(f"there is no value; give each row its {self.key}")


def declared_in(holder: type, kind: type) -> dict[str, Any]:
    """The declarations of a class and of its bases, in order, by their keys in files."""
    return dict(_declared_in(holder, kind))


@lru_cache(256)
def _declared_in(holder: type, kind: type) -> dict[str, Any]:
    return {
        value.key: value
        for base in reversed(holder.__mro__)
        for value in vars(base).values()
        if isinstance(value, Declared) and isinstance(value, kind)
    }


class ReadOnlyArrays:
    """Keeps its arrays read-only in a copy or a pickle, where NumPy drops the flag."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                own = vars(self)[name] = np.require(value, requirements="O")
                own.flags.writeable = False


class Immutable(ReadOnlyArrays):
    def __getstate__(self) -> dict[str, Any]:
        # Cached values are worked out again, so that their arrays are read-only too.
        return {
            key: value
            for key, value in vars(self).items()
            if not isinstance(getattr(type(self), key, None), cached_property)
        }

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"{type(self).__name__} is immutable; build a new one instead")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)
