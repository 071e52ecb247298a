"""CSV as Cacti, LibreNMS and InfluxDB write it."""

import re
from dataclasses import replace

import numpy as np

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic import headers
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.readers.aligned import Aligned
from bitfreight.inputs.traffic.table import TrafficTable

_DELTAS = {"in_delta", "out_delta"}


class Cacti(TrafficFormat):
    """Lines about the graph come first. The data are an RRD's, whose timestamps are ends."""

    name = "an export of Cacti"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        line = r"""(?im)^["']?vertical label:?["']?[,;\t] *["']?([^"'\n,;\t]*)"""
        if not (label := re.search(line, file.head[:8000])):
            return None
        unit = headers.unit_in(label[1])
        is_clear = bool(unit and not headers.is_volume_in_bits(unit))
        if not unit and (measure := headers.other_measure(label[1], False)):
            file.warn(f"its label {quote(label[1])} speaks of {measure}, and not of a rate")
        return replace(
            file.table(),
            unit=unit if is_clear else None,
            needs_unit=not is_clear and headers.hints_at_unit(label[1]),
            stamps_end=True,
        )


class LibreNms(TrafficFormat):
    """The table `bill_data`: the bytes since the poll before, and the seconds that they took."""

    name = "LibreNMS's bill_data"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if not _DELTAS | {"period"} <= set(re.findall(r"\w+", file.head[:2000].lower())):
            return None
        table = Aligned().read(file) or file.table()
        traffic = [header for header in table.headers if header.lower() in _DELTAS]
        if len(traffic) < len(_DELTAS):
            return table
        return replace(table, traffic=traffic, unit="bytes", stamps_end=True)


class InfluxDb(TrafficFormat):
    """Annotated CSV. Each of its tables may repeat the annotations above the header."""

    name = "InfluxDB's annotated CSV"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if not re.match(
            r'\s*"?#(group|datatype|default)\b.*(\n.*){0,6}\b_time\b', file.head[:8000]
        ):
            return None
        table = file.table()
        first, codes = table.columns[0].distinct()
        values = ["_value"] if "_value" in table.headers else []
        return replace(table, traffic=values).only(
            ~np.isin(first, ["#group", "#datatype", "#default"])[codes]
        )
