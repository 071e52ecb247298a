"""The shipped policies, decoded greedily, on 200 instances that no training or tuning has seen.

Give problems' names to judge only those.
"""

import sys

import numpy as np
from scipy.stats import wilcoxon

import bitfreight as bf
from bitfreight_envs.catalog import ENVIRONMENTS
from bitfreight_envs.learn.checkpoint import read_checkpoint
from bitfreight_envs.learn.playing import Arena
from bitfreight_envs.policy_solver import make_env, solver_settings
from bitfreight_envs.trained import SHIPPED
from tests.benchmarks.measure import show

SEEDS = range(2_000_000, 2_000_200)
SECONDS_FOR_AUTO = 2
TENFOLD = {"sources": 40, "destinations": 200}


def judge(problem, title, rules=True, **source):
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
        return np.array([r.objective for r in results], float), np.array(
            [r.status for r in results]
        )

    policy = sign * arena.returns(checkpoint.network(env)) * scale
    others = {rule: sign * arena.returns(rule) * scale for rule in env.rules if rules}
    if problem == "provisioning":
        others["the solver mph, best of eleven"] = solved("mph", 60)[0]
    best, statuses = solved("auto", 10 if problem == "provisioning" and rules else SECONDS_FOR_AUTO)
    print(f"{title}: {checkpoint.about['command']}")
    show(f"  auto ({np.sum(statuses == 'optimal')} proved optimal)", best.mean())
    show(f"  policy ({policy.mean() / best.mean() - 1:+.2%} against auto)", policy.mean())
    for name, values in sorted(others.items(), key=lambda pair: -sign * np.nanmean(pair[1])):
        gains = (sign * (policy - values))[~np.isnan(values)]
        chance = wilcoxon(gains, alternative="greater").pvalue if gains.any() else 1.0
        change = policy.mean() / np.nanmean(values) - 1
        show(f"  {name} (policy {change:+.2%}, p = {chance:.1g})", np.nanmean(values))


def main(problems):
    for problem in problems:
        if problem != "provisioning":
            judge(problem, problem, **({"preset": "day"} if problem == "cloud-wan" else {}))
            continue
        for preset in ("scenario-1", "scenario-2", "scenario-3"):
            judge(problem, preset, preset=preset)
        judge(problem, "The three, ten times as large", rules=False, options=TENFOLD)


if __name__ == "__main__":
    main(sys.argv[1:] or dict.fromkeys(entry.problem for entry in ENVIRONMENTS))
