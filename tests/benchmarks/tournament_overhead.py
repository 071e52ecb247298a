"""1,000 runs of a trivial solver, beside a new Python process for each run.

python -m tests.benchmarks.tournament_overhead
"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import bitfreight as bf
from tests.benchmarks.measure import median_seconds, show
from tests.framework.scripted import INSTANCE, plan_costing, scripted

RUNS = 1000

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        started = time.perf_counter()
        standings = bf.run_tournament(
            instances=[bf.load(INSTANCE)],
            entrants=[scripted(lambda run: run.offer(plan_costing(1)))],
            seeds=RUNS,
            memory=2,
            jobs=2,
            store=Path(folder) / "store.sqlite",
        )
        seconds = time.perf_counter() - started
    solved = sum(run.solved for run in standings.runs)
    show(f"{RUNS:,} runs on two cores, {solved:,} with a checked plan", seconds, "s", 25)
    importing = [sys.executable, "-c", "import bitfreight; bitfreight.catalog()"]
    each = median_seconds(lambda: subprocess.run(importing, check=True), 5)
    show("only starting a process for each, from 5 timed starts", each * RUNS / 2, "s")
