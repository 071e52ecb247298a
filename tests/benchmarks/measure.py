"""Timing, and printing a figure beside its target."""

import statistics
import time


def median_seconds(action, repeats):
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        action()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def show(what, value, unit="", at_most=None):
    verdict = (
        ""
        if at_most is None
        else f"  target {at_most:,g}: {'met' if value <= at_most else 'MISSED'}"
    )
    print(f"{what:<66}{value:>14,.4g} {unit:<3}{verdict}".rstrip(), flush=True)
