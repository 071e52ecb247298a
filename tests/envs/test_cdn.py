"""Cdn-v0 bills as the checker does, and reveals a period as a backtest does."""

import numpy as np
import pytest

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight_envs import PolicyController
from bitfreight_envs.cdn.env import CdnEnv
from bitfreight_envs.cdn.mixture import periods_of
from tests.envs.playing import advised, at_random, cost_of, in_order, play

SMALL = {"slots": 60, "percentile": 90, "hubs": 2, "edges": 5, "customers": 12, "reach": 3}
each_lag = pytest.mark.parametrize("lag", [0, 1])


def fickle(observation):
    """Any change in the observation changes the action."""
    allowed = np.flatnonzero(observation["action_mask"])
    digits = int(observation["actions"].view("u4").sum() + observation["context"].view("u4").sum())
    return int(allowed[digits % len(allowed)])


class Fickle(PolicyController):
    name, problem = "fickle", "cdn"

    def prepare(self):
        pass

    def act(self, observation):
        return fickle(observation)


def drawn(seed=0):
    return bf.generate("cdn", "day", seed=seed, options=SMALL)


def small(servers, customers, **others):
    slots = len(customers[0]["demand"])
    named = [{"name": f"c{row}"} | one for row, one in enumerate(customers)]
    return bf.load(
        {"problem": "cdn", "slots": slots, "servers": servers, "customers": named} | others
    )


def edge(name, **fields):
    return {"name": name, "price_per_mbps": 1} | fields


def deep(seed):
    """Four tiers beside a lone server, with tight changing capacities and idle customers."""
    rng = np.random.default_rng(seed)
    parents = [None, 0, 1, 1, 2, 2, 3, 0, None]
    servers = [
        edge(
            f"s{row}",
            parent=None if parent is None else f"s{parent}",
            price_per_mbps=int(rng.integers(4)),
            commit=int(rng.integers(5)),
            capacity=rng.integers(12, 25, 12).tolist(),
            miss_rate=rng.choice([0, 0.3, 1], 12).tolist(),
        )
        for row, parent in enumerate(parents)
    ]
    customers = [{"demand": rng.integers(-2, 10, 12).clip(0).tolist()} for _ in range(8)]
    outages = [{"from": "s4", "start": 3, "end": 6}, {"from": "s7", "to": "c1", "start": 5}]
    return small(servers, customers, outages=outages, percentile=75)


@each_lag
def test_any_play_of_a_deep_tree_gives_a_plan_whose_bill_is_the_rewards(lag):
    env = CdnEnv([deep(seed) for seed in range(8)], lag=lag)
    for draw in range(8):
        for player in (at_random(draw), env.rules["tuned"]):
            cost = cost_of(env, player, draw)
            assert bf.check(env.instance, env.plan()).objective == pytest.approx(cost)


@each_lag
@pytest.mark.parametrize("has_history", [False, True])
def test_a_policy_bills_the_same_as_a_controller_as_in_the_environment(lag, has_history):
    history = [drawn()] * has_history
    env = CdnEnv(drawn(), lag=lag, history=history or None)
    cost = cost_of(env, lambda _: fickle)
    result = bf.backtest(drawn(), Fickle, history=history, lag=lag, hindsight=0, isolated=False)
    assert result.objective == pytest.approx(cost, rel=1e-12)
    assert not result.lost_steps


@each_lag
def test_another_future_changes_no_observation(lag):
    def seen_before(instance, slot):
        _, seen = play(CdnEnv(instance, lag=lag), lambda _: fickle)
        return [observation for stage, observation in seen if stage < slot]

    other = registry().problem("cdn").other_future(drawn(), 20, np.random.default_rng(0))
    np.testing.assert_equal(seen_before(drawn(), 20 + lag), seen_before(other, 20 + lag))
    with pytest.raises(AssertionError):
        np.testing.assert_equal(seen_before(drawn(), 24), seen_before(other, 24))


def test_a_history_shows_the_hours_to_come():
    known = CdnEnv.context_features.index("known")
    alone, informed = (CdnEnv(drawn(), history=one).reset()[0] for one in (None, drawn()))
    assert (alone["context"][known], informed["context"][known]) == (0, 1)


def test_a_free_slot_hides_a_peak_and_then_there_is_none_left():
    env = CdnEnv(small([edge("e")], [{"demand": [2, 9, 3, 1]}], percentile=75))
    total, seen = play(env, in_order(1, 0, 1))
    assert [one["action_mask"].tolist() for _, one in seen] == [[1, 1], [1, 1], [0, 1]]
    assert total == pytest.approx(-3)


def test_a_raise_frees_the_spent_slots_below_it():
    env = CdnEnv(small([edge("e")], [{"demand": [2, 3, 9, 1]}], percentile=75))
    assert cost_of(env, in_order(0, 1, 0)) == pytest.approx(3)


def test_a_chain_makes_room_within_the_levels_without_a_step():
    servers = [edge("a", commit=6), edge("b", commit=5)]
    customers = [{"demand": [4, 4]}, {"demand": [0, 6], "servers": ["a"]}]
    total, seen = play(CdnEnv(small(servers, customers)), in_order(0))
    assert (total, len(seen)) == (pytest.approx(-11), 1)


def test_a_server_is_masked_where_one_above_it_is_full():
    servers = [edge("hub", capacity=2), edge("a", parent="hub", miss_rate=0.5), edge("b")]
    observation, _ = CdnEnv(small(servers, [{"demand": [6]}])).reset()
    assert np.flatnonzero(observation["action_mask"]).tolist() == [5]


def test_a_slot_that_no_chain_can_serve_is_repaired():
    servers = [edge("a", capacity=6, commit=6), edge("b", capacity=4, commit=4)]
    customers = [{"demand": [2, 2]}, {"demand": [2, 2]}, {"demand": [0, 6]}]
    env = CdnEnv(small(servers, customers))
    assert cost_of(env, at_random(0)) == pytest.approx(10)
    assert bf.check(env.instance, env.plan()).objective == pytest.approx(10)


@pytest.mark.slow
def test_a_slot_that_cannot_be_served_is_a_dead_end_that_costs_more_than_any_plan():
    env = CdnEnv(small([edge("e", capacity=5)], [{"demand": [4, 6, 1]}]))
    assert cost_of(env, at_random(0)) > 6
    assert env.plan() is None


def test_advice_keeps_the_free_slot_for_the_peak():
    instance = small([edge("e")], [{"demand": [2, 3, 9, 1]}], percentile=75)
    env = CdnEnv(instance, render_mode="ansi")
    assert cost_of(env, advised("greedy")) == pytest.approx(3)
    assert "level 3 Mb/s" in env.render()


@pytest.mark.parametrize("servers", [[], [edge("e", commit=2)]])
@pytest.mark.parametrize("customers", [[], [{"name": "c", "demand": 0}]])
def test_with_nothing_to_serve_one_step_pays_the_commits(servers, customers):
    env = CdnEnv({"problem": "cdn", "slots": 3, "servers": servers, "customers": customers})
    assert cost_of(env, in_order(0)) == 2 * len(servers)
    assert bf.check(env.instance, env.plan()).objective == 2 * len(servers)


def test_a_wrong_lag_is_refused():
    with pytest.raises(bf.InputError, match="lag is 2; give 0, 1 or 'both'"):
        CdnEnv(lag=2)


@pytest.mark.long
def test_the_tuned_rule_is_the_best():
    env = CdnEnv(seeds=range(500, 510))
    bills = {
        name: sum(cost_of(env, rule, draw) for draw in range(10))
        for name, rule in env.rules.items()
    }
    assert min(bills, key=bills.get) == "tuned"


@pytest.mark.long
def test_the_mixture_has_plans_and_some_histories():
    env = CdnEnv(preset="mixture", seeds=20, lag="both", history=1)
    for draw in range(20):
        cost = cost_of(env, env.rules["always-raise"], draw)
        assert bf.check(env.instance, env.plan()).objective == pytest.approx(cost)
    assert {len(periods_of(seed)) for seed in range(20)} == {1, 2}


@pytest.mark.long
@each_lag
def test_a_rehearsal_gives_the_bill_of_the_network_in_the_environment(lag):
    import torch

    from bitfreight_envs.learn.checkpoint import new_network
    from bitfreight_envs.learn.playing import Arena
    from bitfreight_envs.learn.rehearsal.compiled_network import weights_of

    env = CdnEnv(options=SMALL, seeds=4, lag=lag)
    torch.manual_seed(0)
    network = new_network(env, 8)
    for parameter in network.parameters():
        torch.nn.init.normal_(parameter, std=0.3)
    weights = weights_of({name: one.numpy() for name, one in network.state_dict().items()})
    for draw, played in enumerate(Arena(env).returns(network)):
        (take,) = env.rehearse(draw, weights, np.full((1, 1), -1.0))
        assert take.result == pytest.approx(played)


@pytest.mark.long
def test_a_policy_starts_as_the_tuned_rule():
    from bitfreight_envs.learn.checkpoint import new_network
    from bitfreight_envs.learn.playing import Arena
    from bitfreight_envs.learn.rehearsal.policy_gradient import rehearsed_returns, start_at_rule

    env = CdnEnv(options=SMALL, seeds=4)
    network = new_network(env, 8)
    start_at_rule(env, network)
    assert rehearsed_returns(env, network) == pytest.approx(Arena(env).returns("tuned"))


@pytest.mark.long
def test_rehearsals_improve_on_an_untrained_network():
    import torch

    from bitfreight_envs.learn.checkpoint import new_network
    from bitfreight_envs.learn.playing import Arena
    from bitfreight_envs.learn.rehearsal.policy_gradient import Rehearsal, rehearsed_returns

    torch.manual_seed(0)
    env = CdnEnv(options=SMALL, seeds=32)
    network = new_network(env, 8)
    before = rehearsed_returns(env, network).mean()
    optimiser = torch.optim.Adam(network.parameters())
    rng = np.random.default_rng(0)
    for _ in range(20):
        optimiser.param_groups[0]["lr"] = 0.004
        Rehearsal(Arena(env)).round(network, optimiser, rng, 1.0)
    assert rehearsed_returns(env, network).mean() > before + 0.01 * abs(before)
