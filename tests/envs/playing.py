"""Playing episodes. A player makes a policy for one episode, as an environment's rules do."""

import numpy as np

import bitfreight as bf

# The settings with which several instances need not be periods of one network.
UNRELATED = {"bitfreight/CloudWan-v1": {"history": 0}}


def play(env, player, draw=0):
    """The sum of the rewards, in the objective's units, and each step's stage and observation."""
    observation, info = env.reset(seed=0, options={"draw": draw})
    policy, total, seen, is_over = player(env), 0.0, [], False
    while not is_over:
        seen.append((env.stage, observation))
        observation, reward, is_over, _, _ = env.step(policy(observation))
        assert observation in env.observation_space
        assert observation["action_mask"].any()
        total += reward * info["scale"]
    return total, seen


def cost_of(env, player, draw=0):
    return -play(env, player, draw)[0]


def at_random(seed):
    """Masked actions too."""
    rng = np.random.default_rng(seed)
    return lambda env: lambda _: int(rng.integers(env.action_space.n))


def in_order(*actions):
    waiting = iter(actions)
    return lambda env: lambda _: next(waiting)


def advised(solver):
    def player(env):
        advice = env.advice(bf.solve(env.instance, solver, isolated=False).plan)
        return lambda _: int(advice().argmax())

    return player
