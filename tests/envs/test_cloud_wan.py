"""The cloud-wan environment."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_envs.cloud_wan.env import CloudWanEnv
from bitfreight_envs.cloud_wan.state import RAISE, SPEND
from tests.envs.playing import advised, at_random, cost_of, play
from tests.plugins.percentile.cloud_wan.tiny import brute_force, tiny_documents


def document(sites, clients, **settings):
    slots = len(clients[0]["demand"])
    return {"problem": "cloud-wan", "slots": slots, "sites": sites, "clients": clients, **settings}


def one_site(demand, **site):
    sites = [{"name": "p", "price_per_mbps": 1, **site}]
    return document(sites, [{"name": "c", "demand": demand}], percentile=75)


@settings(max_examples=100)
@given(tiny=tiny_documents(), integral=st.booleans(), seed=st.integers(0, 99))
def test_rewards_add_up_to_the_checked_bill_and_only_no_plan_is_a_dead_end(tiny, integral, seed):
    env, optimum = CloudWanEnv(tiny | {"integral": integral}), brute_force(tiny)
    for policy in (at_random(seed), at_random(seed + 1), env.rules["forecast"]):
        cost = cost_of(env, policy)
        assert env.is_dead_end == (optimum is None)
        if env.is_dead_end:
            assert cost > 0
            assert env.plan() is None
        else:
            verdict = bf.check(env.instance, env.plan())
            assert not verdict.violations
            assert verdict.objective == pytest.approx(cost, abs=1e-9)


@pytest.mark.parametrize("integral", [False, True])
@pytest.mark.parametrize("rule", CloudWanEnv.rules)
def test_each_rule_ends_with_a_checked_plan_for_a_default_instance(rule, integral):
    env = CloudWanEnv(options={"integral": integral}, seeds=1)
    cost = cost_of(env, env.rules[rule])
    verdict = bf.check(env.instance, env.plan())
    assert not verdict.violations
    assert verdict.objective == pytest.approx(cost)


def test_nothing_of_the_future_is_seen():
    demand = np.random.default_rng(0).uniform(1, 9, (2, 400))
    demand[:, 320] = 12  # so that a step sees a whole day behind it

    def early(factor, outages):
        later = np.where(np.arange(400) < 330, 1, factor)
        sites = [
            {"name": name, "price_per_mbps": price, "capacity": (20 * later).tolist()}
            for name, price in (("p", 1), ("q", 2))
        ]
        clients = [{"name": f"c{n}", "demand": (demand[n] * later).tolist()} for n in range(2)]
        env = CloudWanEnv(document(sites, clients, outages=outages))
        seen = [(stage, one) for stage, one in play(env, env.rules["paced"])[1] if stage < 330]
        assert seen[-1][0] > 288
        return env.scale, seen

    np.testing.assert_equal(early(1, []), early(7, [{"from": "p", "start": 330, "end": 350}]))


def test_only_sites_on_the_minimum_cut_with_spare_capacity_are_allowed():
    sites = [{"name": "full", "commit": 2, "capacity": 2}, {"name": "far"}, {"name": "apart"}]
    sites[1]["commit"] = sites[2]["commit"] = 1
    clients = [
        {"name": "a", "demand": [0, 2], "sites": ["full"]},
        {"name": "b", "demand": [1, 3], "sites": ["full", "far"]},
        {"name": "c", "demand": [1, 1], "sites": ["apart"]},
    ]
    env = CloudWanEnv(document(sites, clients, percentile=50))
    env.reset(seed=0)
    assert env.stage == 1
    assert env.action_masks().reshape(3, 2).tolist() == [[0, 0], [1, 1], [0, 0]]


def test_a_raise_gives_back_the_free_slots_that_it_covers():
    env = CloudWanEnv(one_site([9, 10, 50, 8], commit=8))
    env.reset(seed=0)
    env.step(SPEND)
    assert not env.action_masks()[SPEND]
    env.step(RAISE)
    assert env.step(SPEND)[2]
    assert bf.check(env.instance, env.plan()).objective == 10


def test_the_last_reward_settles_levels_above_the_real_percentile():
    env = CloudWanEnv(one_site([1, 1, 8, 1]))
    assert cost_of(env, env.rules["always-raise"]) == pytest.approx(1)


def test_an_instance_within_its_commits_takes_one_step():
    total, seen = play(CloudWanEnv(one_site([1, 2, 3, 4], commit=5)), at_random(0))
    assert (total, len(seen)) == (-5, 1)


def test_the_rules_rank_as_documented():
    env = CloudWanEnv(seeds=range(900, 924))
    costs = [
        sum(cost_of(env, env.rules[rule], draw) for draw in range(24))
        for rule in ("forecast", "paced", "always-raise")
    ]
    assert costs == sorted(costs)


def test_advice_keeps_the_free_slot_for_the_peak():
    env = CloudWanEnv(one_site([2, 3, 9, 1]), render_mode="ansi")
    assert cost_of(env, advised("auto")) == pytest.approx(3)
    assert "level 3 Mb/s" in env.render()


class Paced(bf.Controller):
    name, problem = "paced", "cloud-wan"

    def start(self, network, history, run):
        self.pilot = CloudWanEnv.pilot(network, history, run)

    def decide(self, seen):
        return self.pilot.decide(seen, CloudWanEnv.rules["paced"](None))


@pytest.mark.parametrize("integral", [False, True])
def test_a_policy_bills_the_same_as_a_controller_as_in_the_environment(integral):
    env = CloudWanEnv(options={"integral": integral, "slots": 100}, seeds=1)
    cost = cost_of(env, env.rules["paced"])
    seen, late = (
        bf.backtest(env.instance, Paced, lag=lag, hindsight=0, isolated=False) for lag in (0, 1)
    )
    assert seen.objective == pytest.approx(cost)
    assert not seen.lost_steps
    assert not late.lost_steps
