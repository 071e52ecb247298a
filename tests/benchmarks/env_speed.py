"""Steps a second, with random allowed actions and with the resets.

An environment draws each instance once, when it first needs it. So each is timed twice in a row:
when new, and then with the instances that it has kept, as in all the rest of a training.
"""

import time

import gymnasium
import numpy as np

from bitfreight_envs.catalog import ENVIRONMENTS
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


def as_vector(envs):
    rng, steps, spent = np.random.default_rng(0), 0, 0.0
    observations, is_over = envs.reset(seed=0)[0], np.zeros(envs.num_envs, bool)
    while spent < SECONDS:
        mask = observations["action_mask"]
        actions = (mask * rng.uniform(1, 2, mask.shape)).argmax(axis=1)
        steps += np.sum(~is_over)  # the others only reset
        started = time.perf_counter()
        observations, _, is_over, _, _ = envs.step(actions)
        spent += time.perf_counter() - started
    return steps / spent


def main():
    for entry in ENVIRONMENTS:
        warm_up(entry.problem)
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
    main()
