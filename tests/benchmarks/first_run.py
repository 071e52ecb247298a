"""A first solve with nothing compiled, what its process adds to a later one, and stopping it.

python -m tests.benchmarks.first_run
"""

import ctypes
import os
import subprocess
import tempfile
import time

import bitfreight as bf
from tests.benchmarks.measure import median_seconds, show
from tests.framework.scripted import INSTANCE, plan_costing, scripted
from tests.support import BITFREIGHT, ROOT

EXAMPLES = ROOT / "docs" / "examples"


def seconds_with_nothing_compiled(path, *more):
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        subprocess.run(
            [*BITFREIGHT, "solve", path, "--time-limit", "2", *more],
            env=os.environ | {"NUMBA_CACHE_DIR": cache},
            capture_output=True,
            check=True,
        )
        return time.perf_counter() - started


def added_seconds(instance, solver):
    """Beside the same solve in this process."""

    def seconds(isolated):
        bf.find_solver(instance.problem, solver)().prepare()
        bf.solve(instance, solver, isolated=isolated)
        return median_seconds(lambda: bf.solve(instance, solver, isolated=isolated), 9)

    return seconds(isolated=True) - seconds(isolated=False)


if __name__ == "__main__":
    for name in ("cinema.yaml", "replicas.yaml"):
        show(f"{name}, nothing compiled", seconds_with_nothing_compiled(EXAMPLES / name), "s", 9)
        compiling = seconds_with_nothing_compiled(EXAMPLES / name, "--iterations", "10")
        show("  made to compile first", compiling, "s")
    trivial = scripted(lambda run: run.offer(plan_costing(1)))
    show(
        "a later solve adds, for a script's class",
        added_seconds(bf.load(INSTANCE), trivial),
        "s",
        0.1,
    )
    for name in ("cinema.yaml", "replicas.yaml", "backup.yaml"):
        show(f"  for auto on {name}", added_seconds(bf.load(EXAMPLES / name), "auto"), "s", 0.1)
    hung = bf.solve(INSTANCE, scripted(lambda _: ctypes.PyDLL(None).sleep(1000)), time_limit=1)
    show("a hung solver with a limit of 1 s is gone after", hung.seconds, "s", 1.1 + 2)
