"""Timing, and printing a figure beside its target."""

import multiprocessing
import re
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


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


def apart(action, *arguments):
    """Its result, from a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(action, *arguments).result()


def peak_megabytes():
    """Of this process alone: `getrusage` would count the process that started it."""
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024
