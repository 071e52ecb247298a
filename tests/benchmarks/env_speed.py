"""Steps a second, with random allowed actions and with the resets.

An environment draws each instance once, when it first needs it. So each is timed twice in a row:
when new, and then with the instances that it has kept, as in all the rest of a training.

    python -m tests.benchmarks.env_speed [ENVIRONMENT]...
"""

import sys
import time

import gymnasium
import numpy as np

from bitfreight_envs.catalog import ENVIRONMENTS, find_entry
from bitfreight_envs.policy_solver import warm_up
from tests.benchmarks.measure import show

SECONDS = 5
TARGETS = {
    "provisioning": 20_000,
    "store-forward": 500,
    "cloud-wan": 10_000,
    "multicast": 10_000,
    "cdn": 2_000,
}


def alone(env):
    """Only the environment's own time counts, not that of choosing actions."""
    rng, steps, spent, is_over = np.random.default_rng(0), 0, 0.0, True
    while spent < SECONDS:
        action = None if is_over else rng.choice(np.flatnonzero(env.unwrapped.action_masks()))
        started = time.perf_counter()
        is_over = env.reset(seed=None if steps else 0) is None if is_over else env.step(action)[2]
        spent, steps = spent + time.perf_counter() - started, steps + (action is not None)
    return steps / spent


def as_vector(envs, least_steps=0):
    rng, steps, spent = np.random.default_rng(0), 0, 0.0
    observations, is_over = envs.reset(seed=0)[0], np.zeros(envs.num_envs, bool)
    while spent < SECONDS or steps < least_steps:
        mask = observations["action_mask"]
        actions = (mask * rng.uniform(1, 2, mask.shape)).argmax(axis=1)
        steps += np.sum(~is_over)  # the others only reset
        started = time.perf_counter()
        observations, _, is_over, _, _ = envs.step(actions)
        spent += time.perf_counter() - started
    return steps / spent


def whole_months(name):
    """Each timing of the vector lasts until every month has ended and the next has begun."""
    warm_up(name, decide="stance")
    env = gymnasium.make(name, decide="stance").unwrapped
    started, steps = time.perf_counter(), 1
    env.reset(seed=0)
    while not env.step(0)[2]:
        steps += 1
    seconds = time.perf_counter() - started
    show(f"{name}, steering the planner", steps / seconds, "/s")
    show("  in slots", env.stage / seconds, "/s")
    show(name, alone(gymnasium.make(name)), "/s")
    for lag, target in ((0, 100_000), (1, None)):
        envs = gymnasium.make_vec(name, num_envs=32, lag=lag)
        source = envs.get_attr("source")[0]
        steps = envs.num_envs * (source[0][0].slots + 2)
        show(f"{name}, lag {lag}, 32 as one, new", as_vector(envs, steps), "/s")
        for draw in range(len(source)):
            envs.reset(options={"draw": draw, "reset_mask": np.arange(envs.num_envs) == 0})
        show("  with all instances drawn", as_vector(envs, steps), "/s", at_least=target)


def main(names):
    for entry in map(find_entry, names) if names else ENVIRONMENTS:
        warm_up(entry.id)
        if entry.id == "bitfreight/CloudWan-v1":
            whole_months(entry.id)
            continue
        env = gymnasium.make(entry.id)
        show(f"{entry.id}, new", alone(env), "/s")
        for draw in range(len(env.unwrapped.source)):
            env.reset(options={"draw": draw})
        show("  with all instances drawn", alone(env), "/s", at_least=TARGETS[entry.problem])
        if entry.vector_entry_point:
            envs = gymnasium.make_vec(entry.id, num_envs=1)
            envs.reset(seed=0)  # compiles
            envs = gymnasium.make_vec(entry.id, num_envs=128)
            show(f"{entry.id}, 128 as one, new", as_vector(envs), "/s")
            show("  with all instances drawn", as_vector(envs), "/s", at_least=300_000)


if __name__ == "__main__":
    main(sys.argv[1:])
