"""An MRTG log: a line of counters, then mean and peak bytes a second, newest first.

A timestamp is the end of its sample. Older lines are means over ever longer times.
"""

import re

import numpy as np

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.table import TrafficTable

_START = re.compile(r"\s*\d{9,10}( +-?\d+){2} *\n\s*\d{9,10}( +\d+){4} *(\n|$)")
_ROW = re.compile(r"\d{9,10}( +\d{1,18}){4}")
_NAMES = ["time", "in", "out", "peak in", "peak out"]
_STEP = 300


class Mrtg(TrafficFormat):
    name = "an MRTG log"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if not _START.match(file.head):
            return None
        texts = enumerate(map(str.strip, file.text.split("\n")), start=1)
        numbered = [(line, text) for line, text in texts if text][1:]
        for line, text in numbered:
            if not _ROW.fullmatch(text):
                raise file.error(f"{quote(text)} is not five whole numbers; mend the line", line)
        rows = np.array([text.split() for _, text in numbered], np.float64)
        # A new log is padded with zeros for the time before it began.
        used = np.flatnonzero(rows[:, 1:].any(axis=1)).max(initial=0) + 1
        lengths = -np.diff(rows[:, 0], append=rows[-1, 0] - _STEP)[:used]
        # The first two lines are the last two runs, which come at any time.
        older = np.flatnonzero(lengths[2:] > 1.5 * _STEP) + 2
        if len(older):
            file.warn(
                f"only the newest {older[0]:,} lines were read, as the others are means over "
                "longer times, which would hide bursts; keep five-minute samples in an RRD"
            )
        kept = np.flatnonzero(lengths[: older.min(initial=used)] >= _STEP / 2)
        return TrafficTable(
            _NAMES,
            [*rows[kept].T],
            traffic=_NAMES[1:],
            unit="B/s",
            stamps_end=True,
            lines=[numbered[row][0] for row in kept],
        )
