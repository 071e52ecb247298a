"""What a solver tells its referee, and how that crosses a pipe.

Frames are JSON and raw numbers, never pickles, so a solver cannot run code in the referee.
"""

import json
import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np

from bitfreight.model.plan import PlanTables

_SIZES = struct.Struct("<IQ")
_NUMBER_BYTES = 8
_LARGEST_HEADER = 10_000_000
_LONGEST_TEXT = 20_000


class Kind(StrEnum):
    # A host's answers when asked to prepare. It may also have crashed, or lack a feature.
    READY = "ready"
    READY_FOR_SHORTCUT = "ready for shortcut"
    REFUSED = "refused"  # it could not unpack the solver or the instance
    # What a solver says.
    PLAN = "plan"
    MALFORMED = "malformed"
    BOUND = "bound"
    INFEASIBLE = "infeasible"
    NOTE = "note"
    FINISHED = "finished"
    UNSUPPORTED = "unsupported"
    CRASHED = "crashed"
    # What a controller answers at a step, unless it is malformed or it has crashed.
    DECISION = "decision"


@dataclass(frozen=True)
class Message:
    kind: Kind
    text: str = ""
    number: float = 0.0
    tables: PlanTables | None = None


class Garbled(ValueError):
    """Something other than messages was written to the pipe."""


def encode(message: Message) -> list[bytes | memoryview]:
    columns = [
        (table, name, np.ascontiguousarray(values))
        for table, named in (message.tables or {}).items()
        for name, values in named.items()
    ]
    shapes = [(table, name, values.dtype.kind, len(values)) for table, name, values in columns]
    text = message.text if message.kind is Kind.DECISION else message.text[-_LONGEST_TEXT:]
    header = json.dumps([message.kind, text, message.number, shapes]).encode()
    sizes = _SIZES.pack(len(header), sum(values.nbytes for *_, values in columns))
    return [sizes + header, *(values.data for *_, values in columns)]


class Decoder:
    """Turns the bytes of a pipe, in whatever pieces they arrive, back into messages."""

    def __init__(self) -> None:
        self._buffer = bytearray()

    def feed(self, data: bytes) -> Iterator[Message]:
        self._buffer += data
        while len(self._buffer) >= _SIZES.size:
            header_size, body_size = _SIZES.unpack_from(self._buffer)
            if header_size > _LARGEST_HEADER:
                raise Garbled
            body_start = _SIZES.size + header_size
            if len(self._buffer) < body_start + body_size:
                return
            frame = self._buffer[: body_start + body_size]
            del self._buffer[: body_start + body_size]
            try:
                message = _decode(json.loads(frame[_SIZES.size : body_start]), frame, body_start)
            except (ValueError, TypeError, KeyError) as error:
                raise Garbled from error
            yield message


def _decode(header: Any, frame: bytearray, offset: int) -> Message:
    kind, text, number, shapes = header
    tables: dict[str, dict[str, Any]] = {}
    for table, name, number_kind, length in shapes:
        dtype = {"i": "=i8", "f": "=f8"}[number_kind]
        tables.setdefault(table, {})[name] = np.frombuffer(frame, dtype, length, offset)
        offset += length * _NUMBER_BYTES
    if not math.isfinite(number):
        raise ValueError(number)
    return Message(Kind(kind), str(text), float(number), tables)
