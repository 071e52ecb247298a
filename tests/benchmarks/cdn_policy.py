"""The shipped cdn policy as a controller, on unseen days, beside `auto` and `greedy`.

    python -m tests.benchmarks.cdn_policy [DRAWS_FOR_CONTROLLERS]

The seeds of `online_cdn` would not do, as the policy trained on them.
"""

import sys

import numpy as np

import bitfreight as bf
from tests.benchmarks.measure import show
from tests.benchmarks.online_cdn import play
from tests.plugins.percentile.cdn.periods import period_before

SEEDS = range(2_000_000, 2_000_200)


def as_controller(draws):
    instances = [bf.generate("cdn", "day", seed=seed) for seed in SEEDS[:draws]]
    for lag in (0, 1):
        for name, periods in (
            ("greedy", 0),
            ("auto", 0),
            ("policy", 0),
            ("auto", 1),
            ("policy", 1),
        ):
            rows = [
                play(instance, name, lag, [period_before("day", seed)] * periods)
                for instance, seed in zip(instances, SEEDS, strict=False)
            ]
            bill, moved, spilled, _ = np.mean(rows, axis=0)
            what = f"lag {lag}, {name}{', history' * periods}"
            show(f"{what} ({moved:.1%} moved, {spilled:.2%} spilled)", bill)


if __name__ == "__main__":
    as_controller(int(sys.argv[1]) if sys.argv[1:] else 50)
