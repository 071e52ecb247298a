"""A fixed-charge transportation problem in the format of Sun's benchmark set, as an instance."""

import itertools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight.files import quote, read_text
from bitfreight_plugins.runtime.sniffing import ascii_part

_SUFFIX = ".fctp"
_LARGEST = 1e15  # in any instance
_LINES_TO_TELL = 30
_LONGEST_LINE = 1 << 20  # of those that tell the format
_NUMBER = re.compile(r"\+?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_COUNTS = re.compile(r"([1-9]\d{0,8}) ([1-9]\d{0,8})", re.ASCII)

Line = tuple[int, list[str]]  # its number and its words


class SunFile(bf.InstanceFormat):
    """It has the counts m and n, m supplies, n demands, m by n prices and m by n set-up costs."""

    def locate(self, path: Path) -> Path | None:
        try:
            if path.suffix.lower() == _SUFFIX:
                return None if path.is_dir() else path
            # A look into a pipe would use it up.
            return path if path.is_file() and _starts_like_sun(path) else None
        except (OSError, ValueError):
            return None

    def read(self, path: Path) -> Mapping[str, Any]:
        numbered = enumerate(map(str.split, read_text(path).split("\n")), start=1)
        lines = [(number, words) for number, words in numbered if words]
        sources, destinations = _read_counts(path, lines)
        numbers = _read_numbers(path, lines[1:], sources, destinations)
        supply, demand, costs = np.split(numbers, [sources, sources + destinations])
        price, setup_cost = costs.reshape(2, -1)
        # Other sets have the same layout, with the two tables the other way round.
        if price.sum() > setup_cost.sum() and path.suffix.lower() != _SUFFIX:
            raise bf.InputError(
                f"{path}: the first table, of prices, averages {price.mean():g}, and the second, "
                f"of set-up costs, only {setup_cost.mean():g}; swap the two tables, or if they are "
                f"right, end the file's name in {_SUFFIX}"
            )
        source_names = np.array([f"s{row}" for row in range(sources)], object)
        destination_names = np.array([f"d{row}" for row in range(destinations)], object)
        return {
            "problem": "provisioning",
            "items": [{"name": "goods", "size": 1}],
            "sources": {"name": source_names, "capacity": supply},
            "destinations": {"name": destination_names},
            "requests": {"destination": destination_names, "item": "goods", "rate": demand},
            "tunnels": {
                "source": np.repeat(source_names, destinations),
                "destination": np.tile(destination_names, sources),
                "setup_cost": setup_cost,
                "price_per_mbps": price,
            },
        }


def _starts_like_sun(path: Path) -> bool:
    """Whether two counts m and n are followed by lines of m, n and n words."""
    with path.open(encoding="latin-1") as stream:
        texts = (
            ascii_part(line)
            for line in (stream.readline(_LONGEST_LINE) for _ in range(_LINES_TO_TELL))
        )
        lines = (text.split() for text in texts if text.strip() and not text.startswith("```"))
        if not (counts := _COUNTS.fullmatch(" ".join(next(lines, [])))):
            return False
        sources, destinations = map(int, counts.groups())
        return list(map(len, itertools.islice(lines, 3))) == [sources, destinations, destinations]


def _read_counts(path: Path, lines: list[Line]) -> tuple[int, int]:
    fix = "start with a line of the numbers of sources and destinations, such as 50 100"
    if not lines:
        raise bf.InputError(f"{path}: the file is empty; {fix}")
    number, words = lines[0]
    if not (counts := _COUNTS.fullmatch(text := " ".join(words))):
        raise bf.InputError(
            f"{path}, line {number}: {quote(text)} is not two whole numbers above 0; {fix}"
        )
    return int(counts[1]), int(counts[2])


def _read_numbers(path: Path, lines: list[Line], sources: int, destinations: int) -> Floats:
    """Row after row. A row may take several lines, but each starts on a new one."""
    numbers: list[float] = []
    rest = iter(lines)
    for row in range(2 + 2 * sources):
        what = _describe_row(row, sources)
        count = destinations if row else sources
        end = len(numbers) + count
        while len(numbers) < end:
            number, words = next(rest, (0, []))
            if not words:
                raise bf.InputError(
                    f"{path}: the file ends without {end - len(numbers):,} of the {count:,} "
                    f"{what}; check that it is whole, or correct the counts in its first line"
                )
            numbers += (_read_number(f"{path}, line {number}", word, what) for word in words)
            if len(numbers) > end:
                raise bf.InputError(
                    f"{path}, line {number}: with this line there are "
                    f"{count + len(numbers) - end:,} {what}, not {count:,}; look for a missing or "
                    "extra number here or just above, or correct the counts in the first line"
                )
    for number, words in rest:
        raise bf.InputError(
            f"{path}, line {number}: {quote(' '.join(words))} follows the last set-up cost; "
            "remove it, or correct the counts in the first line"
        )
    return np.array(numbers)


def _describe_row(row: int, sources: int) -> str:
    if row < 2:
        return ("supplies", "demands")[row]
    table, source = divmod(row - 2, sources)
    return f"{('prices', 'set-up costs')[table]} of source s{source}"


def _read_number(place: str, word: str, what: str) -> float:
    if not _NUMBER.fullmatch(word) or float(word) > _LARGEST:
        raise bf.InputError(
            f"{place}: {quote(word)}, among the {what}, is not a number from 0 to {_LARGEST:g}; "
            "write one like 12 or 0.5, with spaces between them"
        )
    return float(word)
