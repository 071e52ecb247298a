"""The text of a `.sol` file, as SCIP, HiGHS and Gurobi each write it."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from bitfreight.basics.errors import InputError, quote
from bitfreight.inputs.text.decoding import read_text

_NO_SOLUTION = re.compile(r"infeasible|unbounded", re.IGNORECASE)
_HEADER = re.compile(
    r"(?:#\s*)?(?P<key>objective value|solution status|model status)\s*[:=]\s*(?P<text>.*)",
    re.IGNORECASE,
)
# HiGHS's sparse style adds the column's number, and SCIP its coefficient in the objective.
_PAIR = re.compile(r"(\S+)\s+(\S+)(?:\s+\d+|\s+\(obj:[^()]*\))?")
_PRETTY_ROW = re.compile(r"\d+\s+(?:[A-Z]{2}\s+)?\S+\s+\S+\s+([-+.\d]\S*)\s+(?:\S+\s+){0,2}(\S+)")
_COLUMNS = re.compile(r"# Columns (-?\d+)(?: sparse)?")

Line = tuple[int, str]


@dataclass
class Listing:
    """What a file says. `lists_all` is whether its dialect writes zeros too."""

    path: Path
    values: dict[str, tuple[int, float]] = field(default_factory=dict)  # with the line of each
    objective: float | None = None
    lists_all: bool = False

    def take(self, line: Line, pattern: re.Pattern[str] = _PAIR) -> None:
        number, text = line
        if not (found := pattern.fullmatch(text)):
            raise InputError(
                f"{self.path}, line {number}: {quote(text)} is not a variable and its value; "
                "give the whole .sol file, as SCIP, HiGHS or Gurobi wrote it"
            )
        name, value = found.groups() if pattern is _PAIR else found.groups()[::-1]
        if name in self.values:
            raise InputError(
                f"{self.path}, line {number}: {quote(name)} is already in line "
                f"{self.values[name][0]}; give a file with one solution"
            )
        self.values[name] = (number, self.number(number, value))

    def take_header(self, line: Line) -> bool:
        """Whether the line is a status or the objective."""
        if not (found := _HEADER.fullmatch(line[1])):
            return False
        if found["key"].lower() == "objective value":
            self.objective = self.number(line[0], found["text"])
        else:
            self.take_status((line[0], found["text"]))
        return True

    def take_status(self, line: Line) -> None:
        if _NO_SOLUTION.search(line[1]):
            raise self.no_solution(line)

    def number(self, line: int, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise InputError(
                f"{self.path}, line {line}: {quote(text)} is not a finite number; "
                "give the file as the solver wrote it, once it has a solution"
            )
        return value

    def no_solution(self, line: Line) -> InputError:
        return InputError(
            f"{self.path}, line {line[0]}: the solver says {quote(line[1])}, so the file holds no "
            "plan; `bitfreight solve` looks for one, or says what is short"
        )

    def cut_short(self, sign: str) -> InputError:
        return InputError(f"{self.path}: the file is cut short, as {sign}; write or copy it again")


def read_listing(path: Path) -> Listing:
    numbered = enumerate(map(str.strip, read_text(path).split("\n")), 1)
    lines = [line for line in numbered if line[1]]
    listing = Listing(path)
    if not lines:
        raise listing.cut_short("it is empty")
    texts = {text for _, text in lines[:20]}
    if "Model status" in texts:
        _read_highs_raw(listing, iter(lines))
    elif "Columns" in texts:
        _read_highs_pretty(listing, lines)
    else:
        _read_pairs(listing, lines)
    return listing


def _read_pairs(listing: Listing, lines: list[Line]) -> None:
    """Gurobi starts with comments and lists every variable. SCIP leaves zeros out."""
    for line in lines:
        is_comment = line[1].startswith("#")
        if line[1] == "no solution available":
            raise listing.no_solution(line)
        if listing.take_header(line):
            listing.lists_all |= is_comment
        elif not is_comment:
            listing.take(line)
    if not listing.values and listing.objective is None:
        raise listing.cut_short("it has no values")


def _read_highs_raw(listing: Listing, lines: Iterator[Line]) -> None:
    """Only the first list of columns is read. Dual values and the basis follow it."""
    status = (0, "")
    before = ""
    for line in lines:
        number, text = line
        if before == "Model status":
            status = line
            listing.take_status(status)
        elif before == "# Primal solution values" and text == "None":
            raise listing.no_solution(status)
        elif text.startswith("Objective "):
            listing.objective = listing.number(number, text.split()[-1])
        elif found := _COLUMNS.fullmatch(text):
            count = int(found[1])
            listing.lists_all = count > 0
            for listed in range(abs(count)):
                if (entry := next(lines, None)) is None or entry[1].startswith("#"):
                    raise listing.cut_short(f"it has {listed:,} of its {abs(count):,} values")
                listing.take(entry)
            return
        before = text
    raise listing.cut_short("it has no values")


def _read_highs_pretty(listing: Listing, lines: list[Line]) -> None:
    """A table of columns, one of rows, and last the status."""
    texts = [text for _, text in lines]
    status = next((line for line in lines if line[1].startswith("Model status:")), None)
    if status is None or "Rows" not in texts:
        raise listing.cut_short("its last lines, with the model's status, are missing")
    listing.take_header(status)
    table = lines[texts.index("Columns") + 2 : texts.index("Rows")]
    if not any(_PRETTY_ROW.fullmatch(text) for _, text in table):
        raise listing.no_solution(status)
    for line in lines[lines.index(status) + 1 :]:
        listing.take_header(line)
    for line in table:
        listing.take(line, _PRETTY_ROW)
    listing.lists_all = True
