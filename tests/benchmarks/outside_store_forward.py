"""`auto` on OR-Library's facility location and Larsson and Yuan's flows, beside their optima.

With `--cpu`, limits and times count this process's CPU time, for a machine that is not idle.
"""

import csv
import sys
import time

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

OUTSIDE = DATA / "outside"
SECONDS = {"cap114": 10, "cap134": 10, "planar150": 20, "planar500": 20, "grid10": 20}


def first_time(result, at_most):
    """When a plan first cost no more than that."""
    plans = (point for point in result.progress if point.objective is not None)
    return next((point.seconds for point in plans if point.objective <= at_most), float("inf"))


def main():
    if "--cpu" in sys.argv:
        time.monotonic = time.process_time
    with (OUTSIDE / "expected.csv").open() as table:
        rows = list(csv.DictReader(table))
    for row in rows:
        folder, _, name = row["instance"].partition("/")
        if folder not in ("facility", "multicommodity"):
            continue
        optimum = float(row["value"])
        seconds = SECONDS.get(name, 60)
        result = bf.solve(OUTSIDE / row["instance"], time_limit=seconds, isolated=False)
        print(f"{row['instance']}: {optimum:,.3f} published, {result.objective:,.3f} by auto")
        show("  first plan", first_time(result, float("inf")), "s", 5)
        show("  within 1e-4 of the optimum", first_time(result, optimum * (1 + 1e-4)), "s", seconds)
        show(f"  ended as {result.status}", result.seconds, "s")
        show("  its gap", result.gap)


if __name__ == "__main__":
    main()
