"""A decision as a message. It is plain data, so a controller cannot run code in the referee."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bitfreight.model.messages import Kind, Message
from bitfreight.model.online.episode import BadDecision

_TABLE = "arrays"


def to_message(decision: Any) -> Message:
    """The text has the structure, as JSON, and the table has the numbers of its arrays."""
    arrays: dict[str, NDArray[Any]] = {}
    try:
        text = json.dumps(_flatten(decision, arrays))
    except BadDecision as error:
        return Message(Kind.MALFORMED, str(error))
    return Message(Kind.DECISION, text, tables={_TABLE: arrays})


def from_message(message: Message) -> Any:
    return _rebuild(json.loads(message.text), (message.tables or {}).get(_TABLE, {}))


def _flatten(value: Any, arrays: dict[str, NDArray[Any]]) -> Any:
    """A scalar as it is, and anything else as `[kind, content]`."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str | int | float | None):
        return value
    if dataclasses.is_dataclass(value):
        value = {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        value = dict(zip(value._fields, value, strict=True))
    if isinstance(value, Mapping):
        return ["dict", [_flatten(pair, arrays) for pair in value.items()]]
    if isinstance(value, list | tuple | range):
        kind = "tuple" if isinstance(value, tuple) else "list"
        return [kind, [_flatten(one, arrays) for one in value]]
    if not hasattr(value, "__array__"):
        raise BadDecision(
            f"it holds a {type(value).__name__}; return arrays, numbers and texts, in lists, "
            "tuples, dictionaries or dataclasses"
        )
    array = np.asarray(value)
    if array.dtype.kind not in "fiub":
        return _flatten(array.tolist(), arrays)
    key = str(len(arrays))
    arrays[key] = array.astype(np.float64 if array.dtype.kind == "f" else np.int64).ravel()
    return ["mask" if array.dtype.kind == "b" else "array", [key, array.shape]]


def _rebuild(flat: Any, arrays: Mapping[str, Any]) -> Any:
    if not isinstance(flat, list):
        return flat
    kind, content = flat
    if kind in ("array", "mask"):
        key, shape = content
        return np.array(arrays[key], bool if kind == "mask" else None).reshape(shape)
    return {"dict": dict, "list": list, "tuple": tuple}[kind](
        _rebuild(one, arrays) for one in content
    )
