"""How soon `auto` has a good percentile plan: in a second, at size, on threads, and if interrupted.

python -m tests.benchmarks.percentile_pace [months] [size] [threads] [anytime] [INSTANCE]...
"""

import statistics
import sys
import threading

import psutil

import bitfreight as bf
from tests.benchmarks.backtests import HINDSIGHT
from tests.benchmarks.measure import show
from tests.support import DATA

GAPS = {"cloud-wan-month": 10, "cdn-week": 15, "live-video-week": 26, "rtc-week": 26}
THREADED = ("cloud-wan-month", "cdn-week", "rtc-week")
SEEDS = (0, 1, 2)
MOMENTS = (10, 30)


def months(_):
    for name, hindsight in HINDSIGHT.items():
        files = sorted((DATA / "months" / name).glob("*.yaml"))[1:]
        total = sum(bf.solve(file, time_limit=1).objective for file in files)
        show(f"{name}, 1 s a month: total", total)
        show("  over the hindsight total", 100 * (total / sum(hindsight) - 1), "%", at_most=1)


def size(_):
    instance = bf.generate("cloud-wan", "month", options={"clients": 600})
    peak = 0
    done = threading.Event()

    def watch():
        nonlocal peak
        caller = psutil.Process()
        while not done.wait(0.05):
            family = [caller, *caller.children(recursive=True)]
            peak = max(peak, sum(process.memory_info().rss for process in family))

    threading.Thread(target=watch).start()
    result = bf.solve(instance, time_limit=60)
    done.set()
    show("600 clients, 60 s: cost", result.objective, at_most=97_000)
    show("  its gap", 100 * result.gap, "%")
    show("  after 10 s", _best_by(result, 10))
    show("  memory of all processes", peak / 1e6, "MB", at_most=2000)


def threads(chosen):
    for name in chosen or THREADED:
        instance = bf.load(DATA / "large" / name)
        one = _mean_cost(instance, time_limit=20)
        two = _mean_cost(instance, time_limit=12.5, threads=2)
        show(f"{name}: one thread, 20 s", one)
        show("  two threads, 12.5 s", two, at_most=one)


def anytime(chosen):
    """A run's progress says what an interruption at each moment would have returned, at worst."""
    for name in chosen or GAPS:
        instance = bf.load(DATA / "large" / name)
        long = bf.solve(instance, time_limit=120)
        show(f"{name}, 120 s: cost", long.objective)
        show("  bound", long.bound)
        show("  gap", 100 * long.gap, "%", at_most=GAPS.get(name))
        for seconds in MOMENTS:
            short = bf.solve(instance, time_limit=seconds).objective
            excess = 100 * (_best_by(long, seconds) / short - 1)
            show(f"  after {seconds} s, over that limit's {short:,.0f}", excess, "%", at_most=5)


def _mean_cost(instance, **limits):
    return statistics.mean(bf.solve(instance, seed=seed, **limits).objective for seed in SEEDS)


def _best_by(result, seconds):
    return min(one.objective for one in result.progress if one.objective and one.seconds <= seconds)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (months, size, threads, anytime)}
    instances = [word for word in sys.argv[1:] if word not in parts]
    for word in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[word](instances)
