"""What a controller of cdn sees, and what becomes of its choice of servers."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.online import delivery
from tests.framework.online.scripts import play
from tests.plugins.percentile.cdn.tiny import brute_force, tiny_documents


def tree(capacities, demands, origin=None, **keys):
    """The edge servers p, q and r are rows 0 to 2. Only p has a parent, and misses half."""
    servers = [{"name": name, "capacity": one} for name, one in zip("pqr", capacities, strict=True)]
    servers[0] |= {"parent": "origin", "miss_rate": 0.5}
    return {
        "problem": "cdn",
        "slots": len(demands[0]),
        "servers": [*servers, {"name": "origin", "capacity": origin}],
        "customers": [{"name": f"c{row}", "demand": one} for row, one in enumerate(demands)],
    } | keys


def scripted(decide):
    members = {"name": "scripted", "problem": "cdn", "decide": lambda _, seen: decide(seen)}
    return type("Scripted", (bf.Controller,), members)


def servers_used(result):
    return "".join(result.plan.by_name("assignments")["server"])


@pytest.mark.parametrize(
    ("lag", "demand", "miss_rate", "reach"),
    [(0, [4, 6, 8], [0.5, 0.25, 1], [1, 0, 1]), (1, [math.nan, 4, 6], [0.5, 0.5, 0.25], [1, 1, 0])],
)
def test_a_slot_is_seen_after_the_lag_with_the_traffic_before_it(lag, demand, miss_rate, reach):
    instance = tree([9, 9, 9], [[4, 6, 8]], outages=[{"from": "q", "start": 1, "end": 2}])
    instance["servers"][0]["miss_rate"] = [0.5, 0.25, 1]
    shown = []
    play(instance, scripted(lambda seen: shown.append(seen) or [0]), lag=lag)
    np.testing.assert_equal([seen.demand[0] for seen in shown], demand)
    assert [seen.miss_rate[0] for seen in shown] == miss_rate
    assert [seen.reach[0].tolist() for seen in shown] == [[1, up, 1, 0] for up in reach]
    assert [seen.traffic.tolist() for seen in shown] == [[0, 0, 0, 0], [4, 0, 0, 2], [6, 0, 0, 1.5]]


@pytest.mark.parametrize(
    ("instance", "servers", "spilled"),
    [
        (tree([9, 5, 6], [[3], [5]]), "pp", 0),
        (tree([7, 5, 6], [[3], [5]]), "rp", 3),
        (tree([9, 5, 6], [[3], [5]], origin=3), "rp", 3),
        (tree([9, 5, 6], [[3], [5]], outages=[{"from": "p", "to": "c1"}]), "pr", 5),
        (tree([9, 5, 6], [[3], [5]], origin=0), "qr", 8),
    ],
    ids=["room", "full", "full parent", "cut off", "dead parent"],
)
def test_whole_customers_spill_to_the_server_with_most_room(instance, servers, spilled):
    result = play(instance, scripted(lambda seen: [0, 0]))
    assert (servers_used(result), result.overflow_share) == (servers, spilled / 8)


@pytest.mark.parametrize("passes", [200, 0], ids=["by the repair", "by SCIP"])
def test_others_are_moved_where_a_spill_finds_no_room(monkeypatch, passes):
    monkeypatch.setattr(delivery, "_PASSES", passes)
    instance = tree([5, 5, 0], [[5], [3]])
    instance["customers"][1]["servers"] = ["p"]
    result = play(instance, scripted(lambda seen: [0, 0]))
    assert (servers_used(result), result.overflow_share) == ("qp", 5 / 8)


def test_a_move_counts_the_demand_after_it_and_idle_slots_are_skipped():
    decisions = [[0], [1], [0], [1], [-1]]
    result = play(tree([9, 9, 9], [[1, 0, 2, 3, 4]]), scripted(lambda seen: decisions[seen.slot]))
    assert (servers_used(result), result.moved_share, result.lost_steps) == ("ppqq", 3 / 10, 0)


@pytest.mark.parametrize(
    ("decision", "phrase"),
    [
        (None, "not an array of numbers"),
        (["p"], "not an array of numbers"),
        ([True], "not an array of numbers"),
        ([0, [1]], "not a flat list"),
        ([0, 1], "the shape (2,)"),
        ([4], "the server of c0 is 4"),
        ([-2], "the server of c0 is -2"),
        ([0.5], "the server of c0 is 0.5"),
        ([math.nan], "the server of c0 is nan"),
        ([3], "origin is not an edge server of c0"),
    ],
)
def test_nonsense_loses_the_step_and_the_last_good_decision_stands(decision, phrase):
    controller = scripted(lambda seen: [0] if seen.slot == 1 else decision)
    result = play(tree([5, 9, 7], [[1, 2, 3]]), controller)
    assert (servers_used(result), result.lost_steps) == ("qpp", 2)
    assert phrase in result.message


@settings(max_examples=40)
@given(tiny_documents(), st.integers(0, 1), st.randoms(use_true_random=False))
def test_any_decisions_give_a_valid_plan_if_there_is_one(tiny, lag, random):
    def decide(seen):
        return [random.choice([-1, *np.flatnonzero(own)]) for own in seen.reach]

    result = play(tiny, scripted(decide), lag=lag)
    assert (result.plan is None) == (brute_force(tiny) is None), result.message
