"""`auto` on PACE's Steiner trees and Cloudcast's broadcasts, beside their published values."""

import csv
import statistics

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

SECONDS = 10


def measure(folder):
    """How far each plan is over the published value, and each reported gap, in percent."""
    with (DATA / "outside" / "expected.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["instance"].startswith(f"{folder}/")]
    excesses, gaps = [], []
    for row in rows:
        result = bf.solve(DATA / "outside" / row["instance"], time_limit=SECONDS, isolated=False)
        excesses.append(round(100 * (result.objective / float(row["value"]) - 1), 6))
        gaps.append(round(100 * result.gap, 6))
        print(
            f"{row['instance']:<22}{row['kind']:<11}{row['value']:>7}  auto {result.objective:<8g}"
            f"{excesses[-1]:5.2f}% over  bound {result.bound:<8g}gap {gaps[-1]:5.2f}%"
            f"{result.seconds:7.2f} s",
            flush=True,
        )
    return excesses, gaps


def main():
    excesses, gaps = measure("cloudcast")
    show("cloudcast: the most over the optimum", max(excesses), "%", at_most=0)
    show("cloudcast: the largest reported gap", max(gaps), "%", at_most=10)
    excesses, _ = measure("steiner")
    show("steiner: the mean over the published value", statistics.mean(excesses), "%", at_most=2)
    show("steiner: the most", max(excesses), "%", at_most=5)


if __name__ == "__main__":
    main()
