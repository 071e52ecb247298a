"""The store-forward environment."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_envs.store_forward.env import StoreForwardEnv
from bitfreight_envs.store_forward.features import ACTION_FEATURES
from tests.envs.playing import advised, at_random, cost_of, in_order
from tests.plugins.store_forward.tiny import SLOT_LENGTH, optimum, relay_documents, tiny_documents

TINY = st.one_of(
    tiny_documents(fees=True),
    tiny_documents(fees=True, awkward=True),
    tiny_documents(awkward=True, huge=True),
    relay_documents(),
)


def document(links, transfers, slots=2, **more):
    return {
        "problem": "store-forward",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "links": links,
        "transfers": [
            {"name": f"x{number}", "source": "a", "destination": "b"} | transfer
            for number, transfer in enumerate(transfers)
        ],
    } | more


@settings(max_examples=150)
@given(tiny=TINY, seed=st.integers(0, 99))
def test_rewards_add_up_to_the_checked_cost_and_a_dead_end_costs_more(tiny, seed):
    env, costs = StoreForwardEnv(tiny), {True: [np.inf], False: [0.0]}
    for attempt in range(3):
        cost = cost_of(env, at_random([seed, attempt]))
        costs[env.is_dead_end].append(cost)
        if not env.is_dead_end:
            assert cost == pytest.approx(bf.check(tiny, env.plan()).objective, abs=1e-9)
    assert min(costs[True]) > max(costs[False])


@settings(max_examples=60)
@given(tiny=tiny_documents(half_duplex=False))
def test_a_transfer_alone_gets_the_optimum(tiny):
    tiny = tiny | {"transfers": tiny["transfers"][:1]}
    env, best = StoreForwardEnv(tiny), optimum(tiny)
    cost = cost_of(env, in_order(0))
    assert env.is_dead_end if best is None else cost == pytest.approx(best, abs=1e-6)


def test_each_step_costs_what_the_solvers_flow_on_the_capacity_left_does():
    env = StoreForwardEnv(seeds=1)
    env.reset(seed=0)
    case = env.episode.case
    for row in range(case.transfers):
        flows = env.episode.residual.route(case.demands.only(np.array([row])))
        expected = case.expansion.price.ravel()[flows.arc] @ flows.volume
        assert -env.step(row)[1] * env.scale == pytest.approx(expected, rel=1e-5, abs=1e-4)


def test_taking_the_only_slot_of_another_is_a_dead_end():
    link = {"from": "a", "to": "b", "capacity": 5, "price_per_gb": [1, 2]}
    env = StoreForwardEnv(document([link], [{"size": 5}, {"size": 5, "deadline": 1}]))
    assert cost_of(env, env.rules["earliest-deadline"]) == pytest.approx(15)
    assert cost_of(env, in_order(0)) > 15
    assert env.plan() is None


@settings(max_examples=40)
@given(tiny=relay_documents(), seed=st.integers(0, 99))
def test_losses_are_those_of_playing_the_other_orders(tiny, seed):
    env = StoreForwardEnv(tiny)
    order = np.random.default_rng(seed).permutation(len(tiny["transfers"])).tolist()
    cost_of(env, in_order(*order))
    assume(not env.is_dead_end)
    for step, losses in enumerate(list(env.losses())):
        costs, rest = [], order[step:]
        for row in sorted(rest):
            cost = cost_of(env, in_order(*order[:step], row, *(r for r in rest if r != row)))
            costs.append(np.inf if env.is_dead_end else cost)
        assert losses * env.scale == pytest.approx(np.array(costs) - min(costs), abs=1e-6)


def test_if_last_is_what_the_others_flows_would_add():
    link = {"from": "a", "to": "b", "capacity": 5, "price_per_gb": [1, 2, 9]}
    transfers = [{"size": 4}, {"size": 3}, {"size": 1, "release": 2}]
    env = StoreForwardEnv(document([link], transfers, slots=3))
    shown = env.reset(seed=0)[0]["actions"][:, ACTION_FEATURES.index("if_last")]
    assert shown * env.scale / 3 == pytest.approx([2, 2, 0], abs=0.01)


def test_a_flat_fee_is_shown_and_paid_once():
    links = [
        {"from": "a", "to": "hub", "capacity": [9, 0]},
        {"from": "hub", "to": "b", "capacity": [0, 9]},
    ]
    hub = {"name": "hub", "storage": 9, "storage_flat_fee": 7}
    env = StoreForwardEnv(document(links, [{"size": 2}, {"size": 3}], nodes=[hub]))
    fee = ACTION_FEATURES.index("fee")
    assert env.reset(seed=0)[0]["actions"][:, fee].all()
    observation, reward, *_ = env.step(1)
    assert reward * env.scale == pytest.approx(-7)
    assert observation["actions"][0, fee] == env.step(0)[1] == 0


@pytest.mark.parametrize(("sizes", "cost"), [([], 0), ([0], 0), ([0, 3], 3)])
def test_a_transfer_with_nothing_to_send_takes_no_step(sizes, cost):
    link = {"from": "a", "to": "b", "price_per_gb": 1}
    env = StoreForwardEnv(document([link], [{"size": size} for size in sizes]))
    assert cost_of(env, in_order(0)) == pytest.approx(cost)
    assert bf.check(env.instance, env.plan()).objective == pytest.approx(cost)


@settings(max_examples=30)
@given(tiny=relay_documents())
def test_features_do_not_depend_on_the_order_of_transfers(tiny):
    forth, back = (
        StoreForwardEnv(tiny | {"transfers": tiny["transfers"][::way]}).reset(seed=0)[0]
        for way in (1, -1)
    )
    assert forth["actions"] == pytest.approx(back["actions"][::-1], abs=1e-6)
    assert forth["context"] == pytest.approx(back["context"], abs=1e-6)


def test_the_tuned_rule_beats_the_others():
    env = StoreForwardEnv(seeds=12)
    costs = {
        name: sum(cost_of(env, rule, draw) for draw in range(12))
        for name, rule in env.rules.items()
    }
    assert min(costs, key=costs.get) == "tuned"


def test_advice_lets_a_transfer_go_that_keeps_to_the_plan():
    link = {"from": "a", "to": "b", "capacity": 5, "price_per_gb": [1, 2]}
    env = StoreForwardEnv(document([link], [{"size": 5}, {"size": 5, "deadline": 1}]))
    assert cost_of(env, advised("auto")) == pytest.approx(15)
