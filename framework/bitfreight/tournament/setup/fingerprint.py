"""Digests of what decides a run's outcome, so that a stored run is reused only if all is the same.

Code that has a file counts by the text of that file and of those that it imports. Code that has
none, as in a notebook, counts by its bytecode and by the values that it refers to.
"""

import dis
import functools
import hashlib
import json
import pickle
import re
import sys
from collections.abc import Mapping
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
import pydantic

from bitfreight.basics.errors import InputError
from bitfreight.handover import sources
from bitfreight.inputs.tables.table import Table
from bitfreight.inputs.values.complaints import Origin
from bitfreight.model.instance import Instance
from bitfreight.model.time_keys import time_keys

_BOOKKEEPING = frozenset(
    {"__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__", "_abc_impl"}
)


class Fingerprint:
    """The `digest` of some values, and the `sources` of the code among them."""

    def __init__(self, *values: Any) -> None:
        self._hash = hashlib.sha256()
        self._seen: dict[int, Any] = {}
        self._modules: set[str] = set()
        for value in values:
            self._add(value)
        own_package = getattr(values[0], "__module__", "").partition(".")[0]
        self.sources = sources.collect(self._modules, own_package)
        # By content alone, so that moving a project to another folder changes nothing.
        for text in sorted(source.text for source in self.sources.values()):
            self._add(text)
        self.digest = self._hash.hexdigest()

    def _add(self, value: Any) -> None:
        self._hash.update(f"<{type(value).__name__}>".encode())
        if isinstance(value, str | bytes | int | float | Path | None):
            self._hash.update(repr(value).encode(errors="backslashreplace"))
        elif isinstance(value, tuple):
            self._add_all(value)
        elif isinstance(value, set | frozenset):
            self._add_all(sorted(value, key=repr))
        elif id(value) not in self._seen:
            self._seen[id(value)] = value  # held, so that its id is not reused
            self._add_object(value)

    def _add_all(self, values: Any) -> None:
        for value in values:
            self._add(value)
        self._hash.update(b".")

    def _add_object(self, value: Any) -> None:
        if isinstance(value, list):
            self._add_all(value)
        elif isinstance(value, Mapping):
            self._add_all(value.items())
        elif isinstance(value, np.ndarray) and value.dtype.kind in "biufc":
            self._add((value.shape, hashlib.sha256(value.tobytes()).digest()))
        elif (torch := sys.modules.get("torch")) and isinstance(value, torch.Tensor):
            self._add(_numbers_of(value))  # its pickle holds an address in memory
        elif torch and isinstance(value, torch.nn.Module):
            self._add((type(value), {k: v for k, v in vars(value).items() if k != "training"}))
        elif isinstance(value, ModuleType):
            self._modules.add(value.__name__)
        elif isinstance(value, type | FunctionType):
            self._add_definition(value)
        elif isinstance(value, functools.partial):
            self._add((value.func, value.args, value.keywords))
        elif isinstance(value, property | functools.cached_property):
            self._add(value.fget if isinstance(value, property) else value.func)
        elif inner := getattr(value, "__wrapped__", None) or getattr(value, "__func__", None):
            self._add(inner)
        elif isinstance(value, Instance | Table):
            state = value.__getstate__().items()
            self._add([one for one in state if one[0] != "name" or isinstance(value, Table)])
        elif _has_no_file(type(value)) and hasattr(value, "__dict__"):
            self._add((type(value), vars(value)))
        elif not isinstance(value, Origin):  # where a table was written is not its content
            self._modules.add(type(value).__module__)
            self._add(_opaque(value))

    def _add_definition(self, value: type | FunctionType) -> None:
        self._add(value.__qualname__)
        self._modules.add(value.__module__ or "")
        if not _has_no_file(value):
            return
        if isinstance(value, FunctionType):
            self._add_code(value.__code__, value.__globals__)
            self._add((value.__defaults__, value.__kwdefaults__))
            self._add_all(cell.cell_contents for cell in value.__closure__ or ())
            return
        members = {key: one for key, one in vars(value).items() if key not in _BOOKKEEPING}
        if issubclass(value, pydantic.BaseModel):
            members = {key: one for key, one in members.items() if not key.startswith("_")}
            members |= {key: field.default for key, field in value.model_fields.items()}
        self._add((value.__bases__, members))

    def _add_code(self, code: CodeType, names: Mapping[str, Any]) -> None:
        self._add((code.co_code, code.co_names))
        for constant in code.co_consts:
            if isinstance(constant, CodeType):
                self._add_code(constant, names)
            else:
                self._add(constant)
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME":
                self._modules.add(instruction.argval)
            elif instruction.opname == "LOAD_GLOBAL" and instruction.argval in names:
                self._add(names[instruction.argval])


def of_instance(instance: Instance) -> Fingerprint:
    """Of its content, whatever its name and however its file was laid out."""
    try:
        content = instance.to_dict()
    except InputError:  # it holds a Python function
        return Fingerprint(instance.problem, instance)
    for key in ("name", *time_keys(instance._parts())):  # a calendar changes no plan
        content.pop(key, None)
    return Fingerprint(hashlib.sha256(json.dumps(content, sort_keys=True).encode()).digest())


def content_digest(instance: Instance) -> str:
    """A digest of an instance's content, whatever its name, its calendar and its file's layout."""
    return of_instance(instance).digest


def of_file(path: Path) -> str:
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return "unreadable"


def _has_no_file(definition: Any) -> bool:
    """Whether a file's text cannot stand for it: it is in a script, or was made at run time."""
    if "<" in definition.__qualname__ or definition.__module__ == "__main__":
        return True
    module = sys.modules.get(definition.__module__)
    return module is None or getattr(module, "__spec__", None) is None


def _numbers_of(tensor: Any) -> Any:
    try:
        real = tensor.double() if tensor.is_floating_point() else tensor  # NumPy has no bfloat16
        return str(tensor.dtype), real.numpy(force=True)
    except (RuntimeError, TypeError, ValueError):  # sparse, quantised or not yet initialised
        return _opaque(tensor)


def _opaque(value: Any) -> bytes | str:
    try:
        return pickle.dumps(value, 5)
    except Exception:
        return re.sub(r"0x[0-9a-f]+", "", repr(value))
