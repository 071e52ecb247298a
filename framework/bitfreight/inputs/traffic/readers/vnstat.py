"""What `vnstat --json` prints: the bytes that each interface moved in each period."""

from datetime import UTC, datetime
from typing import Any

from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.readers.building import with_offsets
from bitfreight.inputs.traffic.table import TrafficTable

_FINEST_FIRST = ("fiveminute", "hour", "hours", "day", "days")


class Vnstat(TrafficFormat):
    name = "vnStat's JSON"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if not (isinstance(file.json, dict) and "vnstatversion" in file.json):
            return None
        interfaces = file.json["interfaces"]
        kinds = (kind for kind in _FINEST_FIRST for one in interfaces if one["traffic"].get(kind))
        if (kind := next(kinds, None)) is None:
            raise file.error("it has no samples shorter than a month; give `vnstat --json f`")
        if kind != _FINEST_FIRST[0]:
            file.warn(f"it has only {kind.rstrip('s')}s, which hide bursts; give `vnstat --json f`")
        unit = "KiB" if str(file.json["jsonversion"]) == "1" else "bytes"
        rows = [
            (_start(entry, kind), one.get("name") or one["id"], entry["rx"], entry["tx"])
            for one in interfaces
            for entry in one["traffic"].get(kind, ())
        ]
        names = ["time", "interface", f"rx ({unit})", f"tx ({unit})"]
        columns = [*zip(*rows, strict=True)]
        return TrafficTable(names, columns, traffic=names[2:], labels=["interface"], unit=unit)


def _start(entry: Any, kind: str) -> str:
    """Its date and time are local. Only later versions add the Unix time."""
    day = entry["date"]
    time = entry.get("time", {"hour": entry["id"] if kind == "hours" else 0})
    clock = datetime(day["year"], day["month"], day["day"], time["hour"], time.get("minute", 0))
    if "timestamp" not in entry:
        return clock.isoformat()
    return with_offsets([entry["timestamp"]], [clock.replace(tzinfo=UTC).timestamp()])[0]
