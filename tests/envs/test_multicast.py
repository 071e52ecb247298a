"""The multicast environment."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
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


def test_a_fork_goes_on_as_the_episode_would_and_leaves_it_alone():
    env = MulticastEnv(seeds=1)
    actions = np.random.default_rng(0).integers(3, size=30).tolist()
    profit, seen = play(env, in_order(*actions))
    env.reset(options={"draw": 0})
    for action in actions[:10]:
        env.step(action)
    stray, faithful = env.fork(), env.fork()
    for stage in range(10, 29):
        stray.step(EARLY)
        for one in (env, faithful):
            np.testing.assert_equal(one.step(actions[stage])[0], seen[stage + 1][1])
    faithful.step(actions[-1])
    assert bf.check(env.instance, faithful.plan()).objective == pytest.approx(profit)


def test_the_mixture_is_wide_and_its_realtime_flows_fit():
    env = MulticastEnv(preset="mixture", seeds=40)
    drawn, cases = zip(*(env.source[draw] for draw in range(40)), strict=True)
    assert all(case.paths is not None for case in cases)
    assert max(len(one.transfers) for one in drawn) > 10 * min(len(one.transfers) for one in drawn)
    assert len({(len(one.nodes), one.slots) for one in drawn}) > 10
    assert len({(one.max_trees, one.max_reroutes) for one in drawn}) > 3
    assert any(one.transfers.profit.std() > 0 for one in drawn)


def backtest(instance, policy, lost_slot=None):
    class Piloted(bf.Controller):
        name, problem = "piloted", "multicast"

        def start(self, network, history, run):
            self.pilot = MulticastEnv.pilot(network, history, run)

        def decide(self, seen):
            decision = self.pilot.decide(seen, policy)
            return "nonsense" if seen.slot == lost_slot else decision

    return bf.backtest(instance, Piloted, hindsight=0, isolated=False)


def assert_a_controller_plays_the_same_episode(env, draw=0):
    profit, seen = play(env, at_random(draw), draw)
    act, shown = at_random(draw)(env), []

    def watch(observation):
        shown.append(observation)
        return act(observation)

    result = backtest(env.instance, watch)
    assert (result.lost_steps, result.measures["broken_promises"]) == (0, 0)
    assert result.objective == pytest.approx(profit)
    assert len(shown) == len(env.instance.transfers)
    for observation, (_, expected) in zip(shown, seen, strict=False):
        for key, value in expected.items():
            np.testing.assert_allclose(observation[key], value, atol=1e-6)


@pytest.mark.slow
def test_a_controller_sees_and_earns_what_the_episode_does():
    env = MulticastEnv(preset="mixture", seeds=12)
    for draw in range(12):
        assert_a_controller_plays_the_same_episode(env, draw)


@pytest.mark.slow
@settings(max_examples=40)
@given(tiny=tiny_documents())
def test_a_controller_plays_the_same_episode_on_any_kind_of_link(tiny):
    env = MulticastEnv(tiny)
    play(env, at_random(0))
    assume(not env.is_dead_end)
    assert_a_controller_plays_the_same_episode(env)


def test_a_controller_gets_back_the_room_of_a_decision_that_was_lost():
    instance = batch({"size": 20}, {"size": 10, "release": 1, "profit": 5}, slots=2)
    result = backtest(instance, lambda _: EARLY, lost_slot=0)
    assert (result.lost_steps, result.objective) == (1, 5)


@pytest.mark.long
def test_the_shipped_policy_earns_the_same_as_a_controller_and_as_a_solver():
    instance = bf.generate("multicast", options={"transfers": 40})
    result = bf.backtest(instance, "policy", hindsight=0, isolated=False)
    assert result.objective == pytest.approx(bf.solve(instance, "policy", isolated=False).objective)
