"""What a program is told, and which of its lines are messages."""

import dataclasses
import json
import math
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import date
from typing import Any

import numpy as np

import bitfreight as bf

_LONGEST_LOG_LINE = 1 << 16
# JSON has no infinity. Every parser reads this, and it compares as a limit should.
_UNLIMITED = 1e308


def environment(run: bf.Run | bf.ControllerRun, **own: str) -> dict[str, str]:
    told = {
        "ITERATIONS": str(run.iterations or ""),
        "SEED": str(run.seed),
        "THREADS": str(run.threads),
        **own,
    }
    variables = {f"BITFREIGHT_{key}": value for key, value in told.items()}
    return os.environ | variables | {"OMP_NUM_THREADS": str(run.threads)}


def document_of(instance: bf.Instance, noun: str) -> dict[str, Any]:
    try:
        return instance.to_dict()
    except bf.InputError as error:
        raise bf.Unsupported(f"a program needs {noun} as JSON, but {error}") from None


def plain(value: Any) -> Any:
    """What an episode shows, as JSON's types. NaN becomes null."""
    if isinstance(value, np.ndarray | np.generic):
        kind = value.dtype.kind
        if kind in "iub" or (kind == "f" and np.isfinite(value).all()):
            return value.tolist()
        return plain(value.astype(str).tolist() if kind == "M" else value.tolist())
    if isinstance(value, float):
        return None if math.isnan(value) else max(-_UNLIMITED, min(value, _UNLIMITED))
    if isinstance(value, str | int | None):
        return value
    if isinstance(value, date):
        return value.isoformat()
    if dataclasses.is_dataclass(value):
        value = {one.name: getattr(value, one.name) for one in dataclasses.fields(value)}
    elif isinstance(value, tuple) and hasattr(value, "_fields"):
        value = dict(zip(value._fields, value, strict=True))
    if isinstance(value, Mapping):
        return {str(key): plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(one) for one in value]
    raise bf.Unsupported(f"a program needs JSON, but the episode shows a {type(value).__name__}")


class Listener:
    """Takes a program's output in whatever pieces it arrives. An empty piece is its end.

    A line that is a JSON object with one of the `keys` is a message. The rest go to the log.
    """

    def __init__(
        self,
        keys: Sequence[str],
        on_message: Callable[[dict[str, Any]], None],
        on_note: Callable[[str], None],
    ) -> None:
        self._keys = keys
        self._on_message = on_message
        self._on_note = on_note
        self._pending = bytearray()

    def __call__(self, data: bytes) -> None:
        *ends, rest = data.split(b"\n")
        for end in ends:
            self._pending += end
            self._take_line()
        self._pending += rest
        endless = len(self._pending) > _LONGEST_LOG_LINE and b"{" not in self._pending[:100]
        if self._pending and (endless or not data):
            self._take_line()

    def _take_line(self) -> None:
        line = self._pending.decode(errors="replace").lstrip("\ufeff")
        self._pending.clear()
        message: dict[str, Any] = {}
        if line.lstrip().startswith("{"):
            with suppress(ValueError, RecursionError):
                message = json.loads(line)
            if not message and any(key in line[:20] for key in self._keys):
                self._on_note("A line that is not whole JSON went to the log; print each on one.")
        if any(key in message for key in self._keys):
            self._on_message(message)
        else:
            print(line)
