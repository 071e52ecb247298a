"""What a program is told, and what its lines mean."""

import json
import os
from contextlib import suppress
from typing import Any

import bitfreight as bf

_KEYS = ("plan", "bound", "infeasible")
_LONGEST_LOG_LINE = 1 << 16


def environment(run: bf.Run) -> dict[str, str]:
    return os.environ | {
        "BITFREIGHT_TIME_LIMIT": f"{run.time_left:.3f}",
        "BITFREIGHT_ITERATIONS": str(run.iterations or ""),
        "BITFREIGHT_SEED": str(run.seed),
        "BITFREIGHT_THREADS": str(run.threads),
        "OMP_NUM_THREADS": str(run.threads),
    }


class Listener:
    """Takes a program's output in whatever pieces it arrives. An empty piece is its end."""

    def __init__(self, run: bf.Run) -> None:
        self._run = run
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
            if not message and any(key in line[:20] for key in _KEYS):
                self._run.note("A line that is not whole JSON went to the log; print each on one.")
        if not any(key in message for key in _KEYS):
            print(line)
        if "plan" in message:
            self._run.offer(message["plan"], only_names=True)
        if (bound := message.get("bound")) is not None:
            if type(bound) not in (int, float):
                raise ValueError(f"the program's bound {bound!r:.60} is not a number")
            self._run.offer_bound(bound)
        if (why := message.get("infeasible")) is True or isinstance(why, str):
            self._run.declare_infeasible("The program gave no reason." if why is True else why)
