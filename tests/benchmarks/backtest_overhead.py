"""What a backtest costs beside the controller's own work, which for `by-capacity` is none."""

import time

import bitfreight as bf
from tests.benchmarks.measure import apart, peak_megabytes, show
from tests.support import DATA

MONTHS = ("months/abilene/2004-05.yaml", "codecraft/month-8928")


def measure(name):
    instance = bf.load(DATA / name)
    started = time.perf_counter()
    result = bf.backtest(instance, "by-capacity", hindsight=0)
    show(f"{name}, {result.plan}", time.perf_counter() - started, "s")
    show("  a step's way to the controller and back", 1000 * result.mean_decision_seconds, "ms")
    show("  the caller's memory", peak_megabytes(), "MB")


if __name__ == "__main__":
    for month in MONTHS:
        apart(measure, month)
