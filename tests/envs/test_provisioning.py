"""The provisioning environment, alone and as a native vector environment."""

import math

import gymnasium
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_envs.provisioning import moves
from bitfreight_envs.provisioning.env import ProvisioningEnv
from bitfreight_envs.provisioning.episode import Episode
from bitfreight_envs.provisioning.features import ACTION_FEATURES
from bitfreight_envs.provisioning.vector import ProvisioningVectorEnv
from bitfreight_plugins.provisioning.kernel.mph_orders import PAPER_ORDERS
from tests.envs.playing import at_random, cost_of
from tests.plugins.provisioning.tiny import brute_force, document, tiny_documents
from tests.support import CASES

ID = "bitfreight/Provisioning-v0"
both_ways = pytest.mark.parametrize("decide", ["source", "order"])
CURVED = document(
    {"s": 7.3, "t": None}, [5.5, 4.1], defaults={"setup_cost": 1, "price": lambda rate: rate**1.5}
)


@both_ways
@settings(max_examples=60)
@given(tiny=tiny_documents(), seed=st.integers(0, 99))
def test_rewards_add_up_to_the_checked_cost_and_a_dead_end_costs_more(decide, tiny, seed):
    env = ProvisioningEnv(tiny, decide=decide)
    costs = {True: [], False: []}
    for policy in (*map(at_random, range(seed, seed + 4)), env.rules["look-ahead"]):
        costs_now = cost_of(env, policy)
        costs[env.is_dead_end].append(costs_now)
        if not env.is_dead_end:
            assert bf.check(env.instance, env.plan()).objective == pytest.approx(costs_now)
    assert min(costs[True], default=math.inf) > max(costs[False], default=0)
    assert min(costs[True], default=math.inf) > (brute_force(tiny) or 0)


@both_ways
def test_a_price_function_is_charged_exactly(decide):
    env = ProvisioningEnv(CURVED, decide=decide)
    cost = cost_of(env, at_random(0))
    assert bf.check(env.instance, env.plan()).objective == pytest.approx(cost, rel=1e-12)


@both_ways
@pytest.mark.parametrize("rates", [[], [0]])
def test_with_nothing_to_decide_one_step_gives_the_empty_plan(decide, rates):
    env = ProvisioningEnv(document({"s": 1}, rates), decide=decide)
    for rule in env.rules.values():
        assert cost_of(env, rule) == 0
        assert bf.check(env.instance, env.plan()).objective == 0


@both_ways
@pytest.mark.parametrize("short", [{"sources": {"s": 1}}, {"destination_capacity": 1}])
def test_an_instance_without_a_plan_is_a_dead_end(decide, short):
    env = ProvisioningEnv(document(**{"sources": {"s": 9}, "rates": [2]} | short), decide=decide)
    for rule in env.rules.values():
        assert cost_of(env, rule) > 1
        assert env.plan() is None


def test_a_step_sends_as_much_as_fits():
    env = ProvisioningEnv(document({"s": 3, "t": 9}, [4, 2]))
    rows = env.reset(seed=0)[0]["actions"]
    assert rows[:, ACTION_FEATURES.index("fits")].tolist() == [0.75, 1, 1, 1]
    assert env.step(0)[0]["action_mask"].tolist() == [0, 1, 0, 1]
    env.step(1), env.step(3)
    assert env.plan()["allocations"]["rate_mbps"].tolist() == [3, 1, 2]


def test_rows_kept_up_to_date_equal_rows_worked_out_afresh():
    env = ProvisioningEnv(preset="tight", options={"spare": 0.1}, seeds=3)
    for draw in range(3):
        observation, is_over = env.reset(options={"draw": draw})[0], False
        policy, afresh = env.rules["look-ahead"](env), Episode(env.episode.case).view
        while not is_over:
            observation, _, is_over, _, _ = env.step(policy(observation))
            moves.begin(env.episode.state, afresh)
            assert np.array_equal(observation["actions"], afresh.rows)
            assert np.array_equal(observation["action_mask"], afresh.mask)


@both_ways
@pytest.mark.parametrize("order", [order for order in PAPER_ORDERS if order != "random"])
def test_each_order_costs_what_the_solver_mph_does(decide, order):
    env = ProvisioningEnv(decide=decide, seeds=3)
    for draw in range(3):
        cost = cost_of(env, env.rules[f"mph-{order}"], draw)
        result = bf.solve(env.instance, "mph", options={"order": order}, isolated=False)
        assert cost == pytest.approx(result.objective)


@both_ways
def test_mph_best_is_no_worse_than_any_order(decide):
    env = ProvisioningEnv(preset="scenario-3", decide=decide, seeds=1)
    fixed = [cost_of(env, env.rules[f"mph-{one}"]) for one in PAPER_ORDERS if one != "random"]
    assert cost_of(env, env.rules["mph-best"]) <= min(fixed) + 1e-9


def test_looking_ahead_beats_the_best_order():
    env = ProvisioningEnv(seeds=3)
    for draw in range(3):
        ahead, best = (cost_of(env, env.rules[one], draw) for one in ("look-ahead", "mph-best"))
        assert ahead < best


def test_following_the_advice_repeats_the_plan():
    env = ProvisioningEnv(preset="scenario-3", seeds=1)
    result = bf.solve(env.source[0][0], "mph", isolated=False)

    def advised(env):
        advise = env.advice(result.plan)
        return lambda _: int(np.flatnonzero(advise())[-1])

    assert cost_of(env, advised) == pytest.approx(result.objective)


@pytest.mark.slow
@pytest.mark.parametrize(
    "source",
    [
        {"preset": ["scenario-3", "tight"], "seeds": 4},
        {"seeds": np.int64(2), "max_episode_steps": 7},
        {"instances": [CURVED, document({"s": 1}, []), *CASES.glob("provisioning-mixed-*.yaml")]},
    ],
    ids=["presets", "truncated", "mixed sizes"],
)
def test_the_native_vector_environment_acts_as_single_ones_do(source):
    native, singles = (
        gymnasium.make_vec(ID, 3, vectorization_mode=mode, render_mode="ansi", **source)
        for mode in (None, "sync")
    )
    assert isinstance(native, ProvisioningVectorEnv)
    np.testing.assert_equal(native.reset(seed=np.int64(5)), singles.reset(seed=5))
    native.action_space.seed(0)
    for step in range(250):
        actions = native.action_space.sample()
        outcome = native.step(actions)
        np.testing.assert_equal(outcome[:4], (expected := singles.step(actions))[:4])
        np.testing.assert_equal({key: outcome[4][key] for key in expected[4]}, expected[4])
        assert np.array_equal(native.action_masks(), singles.call("action_masks"))
        for name in ("action_masks", "scale", "is_dead_end", "action_shape"):
            np.testing.assert_equal(native.call(name), singles.call(name))
        for slot in np.flatnonzero(outcome[2]):
            np.testing.assert_equal(native.plan(slot), singles.envs[slot].unwrapped.plan())
        if step == 20:
            some = np.array([True, False, True])
            np.testing.assert_equal(
                *(envs.reset(options={"reset_mask": some, "draw": 1}) for envs in (native, singles))
            )
    assert native.render() == singles.render()


def test_bad_settings_and_actions_are_refused():
    with pytest.raises(bf.InputError, match="give 'source' or 'order'"):
        ProvisioningEnv(decide="route")
    with pytest.raises(bf.InputError, match="vectorization_mode='sync'"):
        ProvisioningVectorEnv(2, decide="order", seeds=1)
    envs = ProvisioningVectorEnv(2, seeds=1)
    with pytest.raises(RuntimeError, match="call reset first"):
        envs.step([0, 0])
    envs.reset(seed=0)
    for actions in ([0], [0, 160], [-1, 0], [0.5, 0]):
        with pytest.raises(ValueError, match="each from 0 to 159"):
            envs.step(actions)
