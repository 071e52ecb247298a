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


def show(what, value, unit="", at_most=None, at_least=None):
    verdict = ""
    if at_most is not None or at_least is not None:
        is_met = value <= at_most if at_least is None else value >= at_least
        target = at_most if at_least is None else at_least
        verdict = f"  target {target:,g}: {'met' if is_met else 'MISSED'}"
    print(f"{what:<66}{value:>14,.6g} {unit:<3}{verdict}".rstrip(), flush=True)


def apart(action, *arguments):
    """Its result, from a new process."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(action, *arguments).result()


def peak_megabytes():
    """Of this process alone: `getrusage` would count the process that started it."""
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024
