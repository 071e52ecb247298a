"""`auto` on Sun's and Roberti's fixed-charge transportation sets, beside their published values.

With `--cpu`, the limits count this process's CPU time, for a machine that is not idle.
"""

import csv
import statistics
import sys
import time

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

OUTSIDE = DATA / "outside"


def solved(folder, seconds):
    """Each result of a set, with its reference value."""
    with (OUTSIDE / "expected.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["instance"].startswith(f"{folder}/")]
    for row in rows:
        result = bf.solve(OUTSIDE / row["instance"], time_limit=seconds, isolated=False)
        print(
            f"{row['instance']}: {result.objective:,.0f} in {seconds} s, with the bound "
            f"{result.bound:,.0f}; {row['kind']} {float(row['value']):,.0f}"
        )
        yield result, float(row["value"])


def main():
    if "--cpu" in sys.argv:
        time.monotonic = time.process_time
    excesses = []
    for result, best_known in solved("fctp-sun", 60):
        excesses.append(100 * (result.objective / best_known - 1))
        show("  over the best known", excesses[-1], "%", 1)
    show("fctp-sun: on average over the best known", statistics.mean(excesses), "%", 0.35)
    for result, _ in solved("fctp-roberti", 20):
        show("  its gap", 100 * result.gap, "%", 4)


if __name__ == "__main__":
    main()
