"""The shipped cdn policy on unseen days: against its environment's rules, and as a controller.

    python -m tests.benchmarks.cdn_policy [DRAWS_FOR_CONTROLLERS]

The seeds of `online_cdn` would not do, as the policy trained on them.
"""

import sys

import numpy as np
from scipy.stats import wilcoxon

import bitfreight as bf
from bitfreight_envs.learn.checkpoint import read_checkpoint
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.policy_solver import make_env
from bitfreight_envs.trained import SHIPPED
from tests.benchmarks.measure import show
from tests.benchmarks.online_cdn import play
from tests.plugins.percentile.cdn.periods import period_before

SEEDS = range(2_000_000, 2_000_200)


def against_rules():
    env = make_env("cdn", seeds=SEEDS)
    arena = Arena(env)
    (one,) = arena.copies(1)
    scale = np.array([one.reset(options={"draw": draw})[1]["scale"] for draw in range(len(SEEDS))])
    policy = -arena.returns(read_checkpoint(SHIPPED / "cdn.safetensors").network(env)) * scale
    show("policy: mean bill", policy.mean())
    for rule in env.rules:
        bills = -arena.returns(rule) * scale
        show(f"{rule}: mean bill", bills.mean(), at_least=policy.mean())
        show("  draws that the policy wins", np.sum(policy < bills))
        show("  two-sided p", wilcoxon(policy, bills).pvalue, at_most=0.01)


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
    against_rules()
    as_controller(int(sys.argv[1]) if sys.argv[1:] else 50)
