"""Zabbix's history: as plain text from its pages, from its API, or as its real-time export."""

import re
import shlex
from typing import Any

import numpy as np

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.layout import is_number
from bitfreight.inputs.traffic.readers.building import long_table, with_offsets
from bitfreight.inputs.traffic.table import TrafficTable
from bitfreight.inputs.values import timestamps

_ROW = re.compile(
    r"(\d{4}-\d\d-\d\d) (\d\d):(\d\d):(\d\d)(?: ([AP])M)? (\d{10}) (.+)"
)  # the local time, the Unix time, and the values


class Zabbix(TrafficFormat):
    name = "Zabbix's history"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if isinstance(file.json, dict) and "jsonrpc" in file.json:
            if "error" in file.json:
                raise file.error(f"Zabbix answered {quote(file.json['error'])}; mend the request")
            return self._from_records(file, file.json["result"])
        if isinstance(file.json, list) and re.search(r'"itemid"', file.head[:2000]):
            return self._from_records(file, file.json)
        title, _, rest = file.head.strip().partition("\n")
        if ": " in title and _ROW.match(rest.lstrip()):
            return self._from_text(file, title.strip())
        return None

    def _from_records(self, file: TrafficFile, records: Any) -> TrafficTable:
        is_trend = any("value" not in one for one in records[:1])
        if is_trend:
            file.warn("trends are hourly means, which hide bursts; export the history instead")
        key = ("value_avg" if "value_avg" in records[0] else "avg") if is_trend else "value"
        series = (
            ({"item": one.get("name", ""), "itemid": one["itemid"]}, [one["clock"]], [one[key]])
            for one in records
        )
        return long_table(series, needs_unit=True, stamps_end=not is_trend)

    def _from_text(self, file: TrafficFile, title: str) -> TrafficTable:
        texts = enumerate(map(str.strip, file.text.split("\n")), start=1)
        numbered = [(line, text) for line, text in texts if text][1:]
        instants, clocks, rows = [], [], []
        for line, text in numbered:
            if not (row := _ROW.fullmatch(text)):
                raise file.error(f"{quote(text)} is not a time and a value; mend the line", line)
            day, hour, minute, second, half, instant, values = row.groups()
            hours = timestamps.hour_of_day(int(hour), half)
            midnight = np.datetime64(day, "s").astype(np.int64)
            clocks.append(midnight + 3600 * hours + 60 * int(minute) + int(second))
            instants.append(int(instant))
            rows.append(shlex.split(values) if '"' in values else values.split())
        columns = [*zip(*rows, strict=True)]
        # Several items have a column each, or a row each with the item's name.
        labels = ["item"] if len(columns) == 2 and rows[0][0] and not is_number(rows[0][0]) else []
        names = ["value"] if labels else [f"item {one + 1}" for one in range(len(columns))]
        names = [title] if len(columns) == 1 else names
        return TrafficTable(
            ["time", *labels, *names],
            [with_offsets(instants, clocks), *columns],
            traffic=names,
            labels=labels,
            needs_unit=True,
            stamps_end=True,
            lines=[line for line, _ in numbered],
        )
