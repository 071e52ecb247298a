"""PRTG's historic data as CSV. Each channel comes formatted and raw, as a volume and a speed.

A raw speed is in bytes a second. The raw date is the end of the sample in UTC, as a spreadsheet's
day number.
"""

import re
from dataclasses import replace

import numpy as np

from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.readers.building import with_offsets
from bitfreight.inputs.traffic.table import TrafficTable
from bitfreight.inputs.values import timestamps

_DATE = re.compile(
    r'\s*"?(Date Time|Datum Zeit|Date et heure)"?[,;\t].*\((speed|geschw|débit)', re.I
)
_SPEED = re.compile(r".*\((speed|geschwindigkeit|débit)\)", re.IGNORECASE)
_CLOCK = r"(\d\d?):(\d\d)(?::(\d\d))?(?:\s*([AP])M)?"
_RAW = "(RAW)"


class Prtg(TrafficFormat):
    name = "an export of PRTG"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if not _DATE.search(file.head[:4000]):
            return None
        table = file.table()
        names = [*table.headers]
        cells = table.columns[0].text()
        # Its last rows are sums and averages.
        table = table.only(
            slice(np.flatnonzero(np.strings.find(cells, ":") >= 0).max(initial=-1) + 1)
        )
        written = table.columns[0].text().tolist()
        speeds = [name for name in names if _SPEED.fullmatch(name)]
        speeds = [name + _RAW if name + _RAW in names else name for name in speeds]
        if names[0] + _RAW in names:
            times = _ends(table, written, names.index(names[0] + _RAW))
        else:
            times = [text.partition(" - ")[0] for text in written]
        return replace(
            table,
            headers=["time", *names[1:]],
            columns=[times, *table.columns[1:]],
            traffic=speeds,
            unit="B/s" if _RAW in "".join(speeds) else None,
            stamps_end=names[0] + _RAW in names or " - " not in "".join(written[:1]),
        )


def _ends(table: TrafficTable, written: list[str], raw: int) -> list[str]:
    """The raw date settles which number is the day, and the written clock tells the time zone."""
    days = np.strings.replace(table.columns[raw].text(), ",", ".").astype(np.float64)
    instants = np.round((days - timestamps.SPREADSHEET_EPOCH) * timestamps.DAY)
    clocks = []
    for text in written:
        hour, minute, second, half = re.findall(_CLOCK, text)[-1]
        hours = timestamps.hour_of_day(int(hour), half)
        clocks.append(3600 * hours + 60 * int(minute) + int(second or 0))
    ahead = (np.array(clocks) - instants + 11 * 3600) % timestamps.DAY - 11 * 3600
    return with_offsets(instants, instants + ahead)
