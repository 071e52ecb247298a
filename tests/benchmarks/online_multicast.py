"""Multicast's controllers against hindsight, on the first 100 of the draws that judge the policy.

`--cache FILE` keeps the hindsight values for the next run. `--large` plays the large instances.
`--controller NAME` plays only that one.
"""

import argparse
import json
from pathlib import Path

import numpy as np

import bitfreight as bf
from tests.benchmarks.measure import show

SEEDS = range(2_000_000, 2_000_100)
PRESETS = ("b4", "usnet")
SECONDS_FOR_HINDSIGHT = 2
CONTROLLERS = ("auto", "policy", "amoeba", "greedy")
DATA = Path("../shared/data/large")
LARGE = ("b4-25", "usnet-30", "b4-100", "usnet-200")


def draw(seed):
    return bf.generate("multicast", PRESETS[seed % 2], seed=seed, options={"transfers": 30})


def hindsight(instances, cache):
    """The profits and the bounds of the solver `auto`."""
    known = json.loads(cache.read_text()) if cache and cache.exists() else {}
    for seed, instance in zip(map(str, SEEDS), instances, strict=True):
        if seed not in known:
            result = bf.solve(instance, time_limit=SECONDS_FOR_HINDSIGHT, isolated=False)
            known[seed] = result.objective, result.bound
            if cache:
                cache.write_text(json.dumps(known))
    return np.array([known[str(seed)][:2] for seed in SEEDS]).T


def play(instances, controller):
    results = [bf.backtest(one, controller, hindsight=0, isolated=False) for one in instances]
    profit = np.array([result.objective for result in results])
    show(f"  {controller}", profit.mean())
    show("    broken promises", sum(one.measures["broken_promises"] for one in results), at_most=0)
    show("    lost steps", sum(one.lost_steps for one in results), at_most=0)
    show("    mean decision", np.mean([one.mean_decision_seconds for one in results]), "s")
    show("    longest decision", max(one.max_decision_seconds for one in results), "s")
    return profit


def judge_draws(cache, controllers):
    instances = [draw(seed) for seed in SEEDS]
    best, bound = hindsight(instances, cache)
    show("Hindsight", best.mean())
    show("  its bound", bound.mean())
    for controller in controllers:
        profit = play(instances, controller)
        target = 10 if controller == "auto" else None
        show("    below hindsight", 100 * (1 - profit.sum() / best.sum()), "%", at_most=target)
        for first, preset in enumerate(PRESETS):
            show(
                f"      on {preset}", 100 * (1 - profit[first::2].sum() / best[first::2].sum()), "%"
            )
        show("      on the worst draw", 100 * (1 - profit / best).max(), "%")
        show("    below the bound", 100 * (1 - profit.sum() / bound.sum()), "%")


def judge_large(folder, controllers):
    for name in LARGE:
        print(name)
        instance = bf.load(folder / f"multicast-{name}")
        for controller in controllers:
            play([instance], controller)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cache", type=Path)
    parser.add_argument("--large", type=Path, nargs="?", const=DATA, metavar="FOLDER")
    parser.add_argument("--controller", action="append", choices=CONTROLLERS)
    arguments = parser.parse_args()
    chosen = arguments.controller or CONTROLLERS
    if arguments.large:
        judge_large(arguments.large, chosen)
    else:
        judge_draws(arguments.cache, chosen)
