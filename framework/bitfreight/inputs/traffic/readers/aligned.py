"""Columns that spaces keep apart, or the bars that a database's shell draws."""

import re

from bitfreight.basics.errors import quote
from bitfreight.inputs.traffic import headers, layout
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.table import TrafficTable
from bitfreight.inputs.values import timestamps

_DATE = r"\d{1,4}[./-]\w{1,3}[./-]\d{1,4}"
_CLOCK = r"\d\d?:\d\d(?::\d\d(?:\.\d+)?)?(?: [AP]M)?(?: ?(?:Z|UTC|GMT|[+-]\d\d:?\d\d))?"
_AMOUNT = r"-?\d[\d.,]* [kKMGT]?i?(?:[bB]ps|(?:[bB]|bits?|[bB]ytes?)(?:/s(?:ec)?)?)"
_CELL = re.compile(rf'(?:{_DATE} +{_CLOCK}|{_AMOUNT}|"[^"]*"|\S+)(?!\S)')
_NAME = re.compile(r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?')
_RULE = re.compile(r"[\s+|=:-]*[=-]{3}[\s+|=:-]*|\(\d+ rows?\)|\d+ rows? in set.*")
_ROWS_TO_SNIFF = 40


class Aligned(TrafficFormat):
    name = "a table of aligned columns"

    def read(self, file: TrafficFile) -> TrafficTable | None:
        head = [line for line in _lines(file.head[:20_000])[:_ROWS_TO_SNIFF] if line]
        later = head[len(head) // 2 :]
        widths = [len(_CELL.findall(line)) for line in later if _is_sample(line, head[0])]
        has_rule = any(map(_RULE.fullmatch, file.head[:2000].split("\n")))
        if has_rule and 2 * sum("|" in line for line in later) > len(later):
            rows = [one.removeprefix("|").removesuffix("|").split("|") for one in _lines(file.text)]
        elif 2 * len(widths) > len(later):
            rows = self._split(file, max(widths))
        else:
            return None
        text = "\n".join("\t".join(map(str.strip, row)) for row in rows)
        return layout.read_table(text, file.path, ())

    def _split(self, file: TrafficFile, width: int) -> list[list[str]]:
        lines = _lines(file.text)
        first = next(at for at, line in enumerate(lines) if _is_sample(line, "in out"))
        rows = [_CELL.findall(line) if at >= first else [] for at, line in enumerate(lines)]
        for at, row in enumerate(rows):
            # With no mark between cells, nothing tells which of them a short row lacks.
            if 1 < len(row) < width and _is_sample(lines[at], "in out"):
                flaw = (
                    f"{quote(lines[at])} has fewer than {width} cells; write NaN for a missing one"
                )
                raise file.error(flaw, at + 1)
        if above := [at for at in range(first) if lines[at]]:
            header = lines[above[-1]].lstrip("# ")
            rows[above[-1]] = _names(header, width)
            if not rows[above[-1]] and (headers.unit_in(header) or headers.hints_at_unit(header)):
                flaw = (
                    f"{quote(header)} does not name {width} columns; put two spaces between names"
                )
                raise file.error(flaw, above[-1] + 1)
        return rows


def _lines(text: str) -> list[str]:
    return ["" if _RULE.fullmatch(line) else line.strip() for line in text.split("\n")]


def _is_sample(line: str, header: str) -> bool:
    cells = _CELL.findall(line)
    if len(cells) < 2 or re.search("[;\t]", line):
        return False
    # The end of a timestamp and the next cell may look like a number with a decimal comma.
    if "," in line and (re.search(r"\D,|,\D", header) or re.search(r" [+-]\d\d(\d\d)?,", line)):
        return False
    values = [cell for cell in cells if layout.is_number(cell) or cell.lower() in headers.MISSING]
    if not values or any("," in cell and (cell not in values or cell[-1] == ",") for cell in cells):
        return False
    if any(map(timestamps.is_date, cells[:2])) or timestamps.is_clock(cells[0]):
        return not layout.is_number(line)
    if "," in line or len(values) < len(cells):
        return timestamps.is_unix_time(cells[0]) and "," not in cells[0]
    # Without a header for each, `1 500` is one number.
    is_one_number = re.fullmatch(r"\d{1,3}( \d{3})+(\.\d+)?", line)
    return not is_one_number or {"in", "out"} <= {*map(headers.side_of, header.split())}


def _names(header: str, width: int) -> list[str]:
    for names in (re.split(r" {2,}", header), _NAME.findall(header)):
        if len(names) == width + 1 and all(map(headers.is_time_header, names[:2])):
            names = names[1:]
        if len(names) == width:
            return names
    return []
