"""Paths and helpers that tests of every package use."""

import csv
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
CASES = ROOT / "tests" / "cases"
DATA = ROOT.parent / "shared" / "data"
BITFREIGHT = [sys.executable, "-m", "bitfreight"]
WITHOUT_FORK = {"PYTHONPATH": str(ROOT / "tests" / "without_fork")}

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the benchmark data is not beside this checkout, in ../shared/data"
)


def cases(prefix):
    """Parameters (path, status, objective) for each case with a known answer."""
    with (CASES / "expected.csv").open() as table:
        return [
            pytest.param(
                CASES / row["file"],
                row["status"],
                float(row["objective"]) if row["objective"] else None,
                id=row["file"].removesuffix(".yaml"),
            )
            for row in csv.DictReader(table)
            if row["file"].startswith(prefix)
        ]


def bitfreight(*arguments, **keywords):
    """Run the command line in a process of its own."""
    command = [*BITFREIGHT, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **keywords)


def near(value, rel=1e-6):
    """Like `pytest.approx`, for a figure that may be None."""
    return None if value is None else pytest.approx(value, rel=rel)
