"""cdn's controllers on days that no tuning has seen: the share of hindsight's saving that they get.

    python -m tests.benchmarks.online_cdn [PRESET [DRAWS]]

Hindsight's bills are kept in build/. Delete them there after a change to the solver or the presets.
"""

import json
import sys
import time
from pathlib import Path

import numpy as np

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.plugins.percentile.cdn.periods import period_before

FIRST_SEED = 1001  # the controller was tuned on seeds under 12
HINDSIGHT_PASSES = 150


def hindsight(instance, preset, seed):
    path = Path("build", "online-cdn", f"{preset}-{seed}-{HINDSIGHT_PASSES}.json")
    if not path.exists():
        result = bf.solve(instance, iterations=HINDSIGHT_PASSES, time_limit=3600, isolated=False)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(result.objective))
    return json.loads(path.read_text())


def play(instance, controller, lag, history=()):
    """The bill, the shares that moved and spilled, and the CPU seconds."""
    began = time.process_time()
    result = bf.backtest(
        instance, controller, history=history, lag=lag, hindsight=0, iterations=30, isolated=False
    )
    assert (result.status, result.lost_steps) == ("feasible", 0), result.message
    return result.objective, result.moved_share, result.overflow_share, time.process_time() - began


def main(preset="day", draws=100):
    best = []
    runs = {}
    for seed in range(FIRST_SEED, FIRST_SEED + int(draws)):
        instance = bf.generate("cdn", preset, seed=seed)
        best.append(hindsight(instance, preset, seed))
        for lag in (0, 1):
            runs.setdefault((lag, "greedy"), []).append(play(instance, "greedy", lag))
            for name, history in (("auto", []), ("auto, history", [period_before(preset, seed)])):
                runs.setdefault((lag, name), []).append(play(instance, "auto", lag, history))
    show("hindsight: mean bill", np.mean(best))
    for (lag, name), rows in runs.items():
        bills, moved, spilled, seconds = np.transpose(rows)
        greedy = np.transpose(runs[lag, "greedy"])[0]
        what = f"lag {lag}, {name}"
        show(f"{what}: mean bill", bills.mean())
        if name != "greedy":
            share = 100 * (greedy - bills).sum() / (greedy - best).sum()
            each = 100 * (greedy - bills) / (greedy - best)
            show(f"{what}: share of hindsight's saving", share, "%", at_least=50)
            show(f"{what}: that share on its worst draw", each.min(), "%")
            show(f"{what}: draws with at least half", (each >= 50).sum())
        show(f"{what}: moved", 100 * moved.mean(), "%")
        show(f"{what}: spilled", 100 * spilled.mean(), "%")
        show(f"{what}: CPU time of a period, median", np.median(seconds), "s")


if __name__ == "__main__":
    main(*sys.argv[1:])
