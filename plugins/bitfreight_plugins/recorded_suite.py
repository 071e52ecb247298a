"""The base of the built-in suites, whose values and downloads are tables beside their module."""

import csv
import inspect
from pathlib import Path
from typing import Any

import bitfreight as bf

# Training draws from 0 and judges itself from 1,000,000, and the benchmarks draw from 2,000,000.
FIRST_SEED = 3_000_000


def draws(problem: str, preset: str, count: int, skip: int = 0, **options: Any) -> dict[str, Any]:
    """Presets that are alike skip each other's seeds, or their draws would be nearly the same."""
    seeds = range(FIRST_SEED + skip, FIRST_SEED + skip + count)
    return {"problem": problem, "preset": preset, "seeds": seeds, "options": options}


class RecordedSuite(bf.Suite):
    """`suite_data/NAME.csv` has its values, which `tests/benchmarks/best_known.py` improves.

    `suite_data/NAME.origins.csv` has its downloads, if there are any.
    """

    def __init__(self) -> None:
        self.downloads = _rows(self.values_file().with_suffix(".origins.csv"))
        self.references = [_with_source(row) for row in _rows(self.values_file())]

    @classmethod
    def values_file(cls) -> Path:
        return Path(inspect.getfile(cls)).with_name("suite_data") / f"{cls.name}.csv"


def _rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(encoding="utf-8", newline="") as stream:
        return [{key: cell for key, cell in row.items() if cell} for row in csv.DictReader(stream)]


def _with_source(row: dict[str, str]) -> dict[str, str]:
    of_plan = row.pop("best_known_source", "")
    of_bound = row.pop("bound_source", of_plan)
    return row | {"source": of_plan if of_bound == of_plan else f"{of_plan}; bound: {of_bound}"}
