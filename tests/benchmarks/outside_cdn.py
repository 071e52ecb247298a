"""The solver auto on the practice data of CodeCraft's second round, beside a contest entry.

    python -m tests.benchmarks.outside_cdn [SEED...]

The limit is in CPU seconds, so other work on the machine does not shorten it.
"""

import csv
import sys
import time

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.support import DATA

NAME = "codecraft2/practice"


def main(seeds):
    with (DATA / "outside" / "expected.csv").open(newline="") as file:
        published = {row[0]: row[1] for row in csv.reader(file)}
    show(f"{NAME}: a contest entry", float(published[NAME]))
    instance = bf.load(DATA / "outside" / NAME)
    time.monotonic = time.process_time
    for seed in seeds:
        result = bf.solve(instance, time_limit=60, seed=seed, isolated=False)
        show(f"{NAME}: auto in 60 s, seed {seed}", result.objective, at_most=17_500)
        show(f"{NAME}: its bound", result.bound)


if __name__ == "__main__":
    main([int(seed) for seed in sys.argv[1:]] or [0])
