"""The multicast environment."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_envs.multicast.env import MulticastEnv
from bitfreight_envs.multicast.state import ACTIONS
from tests.envs.playing import advised, at_random, in_order, play
from tests.plugins.multicast.one_link import batch
from tests.plugins.multicast.tiny import tiny_documents

EARLY, THRIFTY = ACTIONS.index("early"), ACTIONS.index("thrifty")


@pytest.mark.slow
@settings(max_examples=150)
@given(tiny=tiny_documents(), seed=st.integers(0, 99))
def test_rewards_add_up_to_the_checked_profit_and_only_no_plan_is_a_dead_end(tiny, seed):
    env = MulticastEnv(tiny)
    for policy in (at_random(seed), env.rules["price-threshold"]):
        profit, _ = play(env, policy)
        if env.is_dead_end:
            assert profit < 0
            assert bf.solve(tiny, "greedy", isolated=False).status == "infeasible"
        else:
            verdict = bf.check(tiny, env.plan())
            assert not verdict.violations
            assert verdict.objective == pytest.approx(profit, abs=1e-9)


def test_first_come_first_served_earns_what_the_solver_greedy_does():
    env = MulticastEnv(seeds=6)
    for draw in range(6):
        profit, _ = play(env, env.rules["first-come-first-served"], draw)
        assert profit == pytest.approx(bf.solve(env.instance, "greedy", isolated=False).objective)


def test_nothing_of_later_arrivals_is_seen():
    whole = bf.generate("multicast", options={"transfers": 30}).to_dict()
    arrivals = sorted(whole["transfers"], key=lambda row: row.get("release", 0))

    def first_steps(later):
        env = MulticastEnv(whole | {"transfers": arrivals[:12] + later})
        seen = play(env, env.rules["price-threshold"])[1]
        return env.scale, seen[:12]

    changed = [row | {"size": 900, "profit": 50} for row in arrivals[12:20]]
    np.testing.assert_equal(first_steps(arrivals[12:]), first_steps(changed))
    np.testing.assert_equal(first_steps(arrivals[12:]), first_steps([]))


def test_transfers_arrive_by_release_and_one_that_does_not_fit_can_only_be_rejected():
    late, first = {"size": 10, "release": 1, "profit": 5}, {"size": 15, "profit": 2}
    env = MulticastEnv(batch(late, first, slots=2))
    profit, seen = play(env, in_order(EARLY, EARLY))
    assert (profit, seen[1][1]["action_mask"].sum()) == (2, 1)
    assert play(env, in_order(0, THRIFTY))[0] == 5


def test_an_instance_with_no_transfer_takes_one_step():
    env = MulticastEnv(batch(rates=[1]))
    profit, seen = play(env, at_random(0))
    assert (profit, len(seen)) == (0, 1)
    assert bf.check(env.instance, env.plan()).valid


def test_the_rules_rank_as_documented():
    env = MulticastEnv(seeds=range(900, 920))
    profits = [
        sum(play(env, env.rules[rule], draw)[0] for draw in range(20))
        for rule in ("first-come-first-served", "admit-all", "price-threshold")
    ]
    assert profits == sorted(profits)


def test_advice_rejects_what_the_plan_rejects():
    env = MulticastEnv(batch({"size": 10}, {"size": 10, "profit": 3}))
    assert play(env, env.rules["first-come-first-served"])[0] == 1
    assert play(env, advised("pmd"))[0] == 3
