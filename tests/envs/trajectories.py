"""Episodes of each environment as arrays. A new environment id gets its own recording:

python -m tests.envs.trajectories NAME
"""

import sys
from pathlib import Path

import gymnasium
import numpy as np

FOLDER = Path(__file__).with_name("recorded")
SETTINGS = {
    "provisioning": ("Provisioning-v0", {}),
    "provisioning-tight": ("Provisioning-v0", {"preset": "tight"}),
    "provisioning-order": ("Provisioning-v0", {"decide": "order"}),
    "store-forward": ("StoreForward-v0", {}),
    "cloud-wan": ("CloudWan-v0", {}),
    "cloud-wan-whole": ("CloudWan-v0", {"preset": "tiny", "options": {"integral": True}}),
    "multicast": ("Multicast-v0", {}),
    "multicast-busy": ("Multicast-v0", {"preset": "busy"}),
}
RANDOM_EPISODES = 3


def episodes(name):
    """Arrays with a row for each step, for random allowed actions and for each rule."""
    environment, keywords = SETTINGS[name]
    env = gymnasium.make(f"bitfreight_envs:bitfreight/{environment}", **keywords).unwrapped
    players = {f"random-{seed}": _at_random(seed) for seed in range(RANDOM_EPISODES)}
    players |= sorted(env.rules.items())
    return {
        f"{player}.{part}": values
        for seed, player in enumerate(players)
        for part, values in _episode(env, players[player], seed).items()
    }


def _at_random(seed):
    rng = np.random.default_rng(seed)
    return lambda env: lambda seen: int(rng.choice(np.flatnonzero(seen["action_mask"])))


def _episode(env, player, seed):
    observation, info = env.reset(seed=seed)
    # A weighted sum over the actions keeps the recording small, and still shows any change.
    weights = np.random.default_rng(0).uniform(0.5, 1.5, env.action_space.n)
    policy, steps, is_over = player(env), [], False
    while not is_over:
        action = policy(observation)
        step = {
            "action": action,
            "mask": observation["action_mask"],
            "context": observation["context"],
            "features": np.float32(weights @ observation["actions"]),
        }
        observation, step["reward"], is_over, _, _ = env.step(action)
        steps.append(step)
    parts = {part: np.array([step[part] for step in steps]) for part in steps[0]}
    return parts | {"scale": np.array(info["scale"])}


if __name__ == "__main__":
    for name in sys.argv[1:]:
        with (FOLDER / f"{name}.npz").open("xb") as file:  # a recording is never rewritten
            np.savez_compressed(file, **episodes(name))
