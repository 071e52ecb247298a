"""Each shipped policy against its environment's best rule, on every preset and on public files.

The policy plays as the solver `policy`, and every plan is checked. The best rule is the one with
the best mean on those same instances, among those that met the fewest dead ends. If the policy has
another way to `decide` than the default, the rules of both count.
"""

import argparse
import math
import time
from pathlib import Path

import numpy as np

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight_envs.learn.header import read_header
from bitfreight_envs.policy_solver import make_env
from bitfreight_envs.trained import SHIPPED
from tests.benchmarks.measure import show
from tests.support import DATA

FIRST_SEED = 2_000_000
FILES = {
    "cloud-wan": ["codecraft/official-sample"],
    "multicast": [f"large/multicast-{one}" for one in ("b4-25", "usnet-30", "b4-100", "usnet-200")],
}
MOST_PERCENT = 3


def by_rule(env, rule):
    observation, _ = env.reset(seed=0)
    policy, is_over = env.rules[rule](env), False
    while not is_over:
        observation, _, is_over, _, _ = env.step(policy(observation))
    plan = env.plan()
    return math.nan if plan is None else bf.check(env.instance, plan).objective


def objectives(instance, checkpoint):
    """Of the policy and of each rule. NaN stands for no plan."""
    about = read_header(checkpoint)
    options = {"checkpoint": checkpoint}
    result = bf.solve(instance, "policy", options=options, time_limit=3600, isolated=False)
    found = {"policy": math.nan if result.objective is None else result.objective}
    env = make_env(about["environment"], instances=instance)
    found |= {rule: by_rule(env, rule) for rule in env.rules}
    if decide := about.get("settings", {}).get("decide"):
        env = make_env(about["environment"], instances=instance, decide=decide)
        found |= {f"{decide} {rule}": by_rule(env, rule) for rule in env.rules}
    return found


def judge(title, problem, instances, checkpoint, seconds):
    """Instances are taken until the CPU time is used, so large presets get fewer."""
    rows, started = [], time.process_time()
    for instance in instances:
        try:
            rows.append(objectives(instance, checkpoint))
        except bf.Unsupported as reason:
            print(f"{title}: refused, as {reason}")
            return
        if time.process_time() > started + seconds:
            break
    sign = -1 if problem == "multicast" else 1
    costs = {name: sign * np.array([row[name] for row in rows]) for name in rows[0]}
    policy = costs.pop("policy")
    fewest = min(np.isnan(values).sum() for values in costs.values())
    excess = {}
    for rule, values in costs.items():
        both = ~np.isnan(values + policy)
        if np.isnan(values).sum() == fewest and both.any():
            excess[rule] = (policy - values)[both].sum() / (abs(values[both].sum()) or 1.0)
    if excess:
        rule = max(excess, key=excess.get)
        what = f"{title}, {len(rows)}: worse than {rule} by"
        show(what, round(100 * excess[rule], 2), "%", at_most=MOST_PERCENT)
    if fewest or np.isnan(policy).any():
        what = f"{title}, {len(rows)}: with no plan"
        show(what, np.isnan(policy).sum(), at_most=fewest)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*")
    parser.add_argument("--checkpoint", type=Path, help="instead of the one that ships")
    parser.add_argument("--draws", type=int, default=50, help="of each preset, at most")
    parser.add_argument("--seconds", type=float, default=30, help="for the draws of each preset")
    parser.add_argument("--preset", action="append", help="only this, and no files; repeatable")
    parser.add_argument("--no-files", action="store_true")
    given = parser.parse_args()
    seeds = range(FIRST_SEED, FIRST_SEED + given.draws)
    for problem in given.problems or sorted(path.stem for path in SHIPPED.glob("*.safetensors")):
        checkpoint = given.checkpoint or SHIPPED / f"{problem}.safetensors"
        bf.find_solver(problem, "policy")(checkpoint=checkpoint).prepare()
        for preset in given.preset or [one.name for one in registry().problem(problem).presets]:
            drawn = (bf.generate(problem, preset, seed=seed) for seed in seeds)
            judge(f"{problem} {preset}", problem, drawn, checkpoint, given.seconds)
        if DATA.exists() and not (given.preset or given.no_files):
            for name in FILES.get(problem, ()):
                judge(name, problem, [bf.load(DATA / name)], checkpoint, given.seconds)


if __name__ == "__main__":
    main()
