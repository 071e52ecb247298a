"""What `rrdtool fetch` and `rrdtool xport` print. A timestamp is the end of its sample.

An RRD does not hold its unit. One that is fed by a counter of octets has bytes a second.
"""

import re
from typing import Any

import numpy as np

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.table import TrafficTable

_FACTS: dict[str, Any] = {"unit": "B/s", "needs_unit": True, "stamps_end": True}


class RrdtoolFetch(TrafficFormat):
    name = "the output of rrdtool fetch"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        first, _, rest = file.head.lstrip().partition("\n")
        if not (re.match(r"\s*\d{9,10}: ", rest) and re.fullmatch(r"[\w \t-]+", first)):
            return None
        names = first.split()
        above, _, body = file.text.partition(first)
        lines = np.flatnonzero([bool(line.strip()) for line in body.split("\n")])
        lines += above.count("\n") + 1
        # It writes a decimal comma where the locale has one.
        cells = body.replace(":", " ").replace(",", ".").split()
        try:
            rows = np.array(cells, np.float64).reshape(len(lines), len(names) + 1)
        except ValueError:
            raise self._find_flaw(file, lines.tolist(), len(names)) from None
        return TrafficTable(["time", *names], [*rows.T], traffic=names, lines=lines, **_FACTS)

    def _find_flaw(self, file: TrafficFile, lines: list[int], width: int) -> Exception:
        texts = file.text.split("\n")
        row = re.compile(rf"\s*\d+:(\s+-?(\d+([.,]\d+)?(e[+-]?\d+)?|nan|inf)){{{width}}}\s*", re.I)
        line = next((one for one in lines if not row.fullmatch(texts[one - 1])), lines[0])
        flaw = f"{quote(texts[line - 1])} is not a time and {width} numbers; fetch it again"
        return file.error(flaw, line)


class RrdtoolXport(TrafficFormat):
    name = "the output of rrdtool xport"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        if re.match(r"(?s)\s*(<\?xml.*?\?>\s*)?<xport>", file.head):
            meta, rows = self._from_xml(file)
        elif isinstance(file.json, dict) and "legend" in (file.json.get("meta") or ()):
            meta = file.json["meta"]
            rows = file.json["data"]
        else:
            return None
        names = [
            (legend or "").strip() or f"column {place + 2}"
            for place, legend in enumerate(meta["legend"])
        ]
        if {len(row) for row in rows} <= {len(names)}:  # without --showtime
            rows = [
                [int(meta["start"]) + at * int(meta["step"]), *row] for at, row in enumerate(rows)
            ]
        columns = [*zip(*rows, strict=True)] or [()] * (len(names) + 1)
        return TrafficTable(["time", *names], columns, traffic=names, **_FACTS)

    def _from_xml(self, file: TrafficFile) -> tuple[dict[str, Any], list[list[Any]]]:
        from defusedxml import ElementTree

        try:
            root = ElementTree.fromstring(file.text[file.text.index("<xport>") :])
        except ElementTree.ParseError as error:
            raise ValueError(error) from None
        meta = {key: root.findtext(f"meta/{key}") for key in ("start", "step")}
        meta["legend"] = [entry.text for entry in root.iterfind("meta/legend/entry")]
        return meta, [[cell.text for cell in row] for row in root.iterfind("data/row")]
