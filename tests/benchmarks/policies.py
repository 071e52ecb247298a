"""The shipped policies, decoded greedily, on 200 instances that no training or tuning has seen.

Give problems' names to judge only those. With --auto, the solver `auto` plays them too.
"""

import sys

import numpy as np
from scipy.stats import wilcoxon

import bitfreight as bf
from bitfreight_envs.learn.checkpoint import read_checkpoint
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.policy_solver import make_env, solver_settings
from bitfreight_envs.trained import SHIPPED
from tests.benchmarks.measure import show

SEEDS = range(2_000_000, 2_000_200)
SECONDS_FOR_AUTO = 2
TENFOLD = {"sources": 40, "destinations": 200}


def judge(problem, title, with_auto, **source):
    checkpoint = read_checkpoint(SHIPPED / f"{problem}.safetensors")
    name = checkpoint.about["environment"]
    settings = solver_settings(name, checkpoint.about["settings"])
    env = make_env(name, seeds=SEEDS, **settings, **source)
    arena = Arena(env)
    (one,) = arena.copies(1)
    scale = np.array([one.reset(options={"draw": draw})[1]["scale"] for draw in range(len(SEEDS))])
    instances = [env.source[draw][0] for draw in range(len(SEEDS))]
    sign = 1 if problem == "multicast" else -1

    def solved(solver, time_limit):
        results = [bf.solve(i, solver, time_limit=time_limit, isolated=False) for i in instances]
        return np.array([result.objective for result in results], float)

    policy = sign * arena.returns(checkpoint.network(env)) * scale
    rules = ["look-ahead"] if "options" in source else env.rules
    others = {rule: sign * arena.returns(rule) * scale for rule in rules}
    if problem == "provisioning":
        others["the solver mph, best of eleven"] = solved("mph", 60)
    if with_auto:
        others["the solver auto"] = solved("auto", SECONDS_FOR_AUTO)
    print(f"{title}: {checkpoint.about['command']}")
    show("  policy", policy.mean())
    for name, values in sorted(others.items(), key=lambda pair: -sign * np.nanmean(pair[1])):
        gains = (sign * (policy - values))[~np.isnan(values)]
        gains[np.abs(gains) < 1e-9 * policy.mean()] = 0
        chance = wilcoxon(gains).pvalue if gains.any() else 1.0
        change = policy.mean() / np.nanmean(values) - 1
        wins = f"wins {np.sum(gains > 0)}, loses {np.sum(gains < 0)}"
        show(f"  {name} (policy {change:+.2%}, {wins}, p = {chance:.1g})", np.nanmean(values))


def main(problems, with_auto):
    for problem in problems or ("provisioning", "store-forward", "cdn", "multicast"):
        if problem == "provisioning":
            for preset in ("scenario-1", "scenario-2", "scenario-3"):
                judge(problem, preset, with_auto, preset=preset)
            judge(problem, "The three, ten times as large", with_auto, options=TENFOLD)
        elif problem == "cloud-wan":  # its default is a month, which takes seconds
            judge(problem, problem, with_auto, preset="day")
        else:
            judge(problem, problem, with_auto)


if __name__ == "__main__":
    main([word for word in sys.argv[1:] if word != "--auto"], "--auto" in sys.argv)
