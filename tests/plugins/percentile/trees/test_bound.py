"""The Lagrangian bound of the tree problems, and its Steiner cuts."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.trees.solvers import methods
from bitfreight_plugins.percentile.trees.solvers.bound import stages, steiner_cuts
from tests.plugins.magnitudes import mixed
from tests.plugins.percentile.bounding import bounds_after
from tests.plugins.percentile.trees.tiny import PROBLEMS, brute_force, slot_loads, tiny_documents
from tests.plugins.solving import solve


def ring(problem, servers, slots, sessions, seed=0, members=5, percentile=90):
    """Sessions among neighbours on a ring. All users have their peak at the same time."""
    rng = np.random.default_rng(seed)
    names = np.array([f"s{number}" for number in range(servers)])
    prices = rng.uniform(0.3, 0.6, servers).round(2).tolist()
    users = [
        {"name": f"u{user}", "servers": names[(user // 4 + rng.choice(4, 2, False)) % servers]}
        for user in range(4 * servers)
    ]
    rows = []
    for number in range(sessions):
        near = rng.integers(len(users)) + rng.choice(10, rng.integers(2, members + 1), False)
        start = int(slots * rng.beta(2, 2))
        span = {"name": f"x{number}", "start": start, "end": start + 1}
        rows.append((span, [f"u{user}" for user in near % len(users)]))
    document = {
        "problem": problem,
        "slots": slots,
        "percentile": percentile,
        "servers": [{"name": n, "price_per_mbps": p} for n, p in zip(names, prices, strict=True)],
        "links": [
            {"from": names[at - 1], "to": names[at], "duplex": "full"} for at in range(servers)
        ],
        "outages": [],
    }
    if problem == "rtc":
        document["users"] = [user | {"rate": [int(rng.integers(1, 4))] * slots} for user in users]
        return document | {"groups": [span | {"members": near} for span, near in rows]}
    streams = [
        span | {"producer": near[0], "viewers": near[1:], "rate": [2] * slots}
        for span, near in rows
    ]
    document["users"] = [user | {"count": [int(rng.integers(1, 3))] * slots} for user in users]
    return document | {"streams": streams}


@pytest.fixture
def lagrangian_alone(monkeypatch):
    """Or a better bound could hide it, and end it before its last rounds."""
    monkeypatch.setattr(stages, "group_steps", lambda *_: iter(()))
    monkeypatch.setattr(methods.lagrangian_bound, "offer_bounds", lambda *_: None)


def finish(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def assert_cuts_hold(document):
    """For every routing of a slot, the weighted loads meet its cut."""
    instance = bf.load(document)
    network, _ = methods.ServerMethods.describe(instance)
    price = instance.servers.price_per_mbps / (instance.servers.price_per_mbps.mean() or 1)
    cuts = finish(steiner_cuts.steiner_layer(network, price, np.ones(instance.slots, bool)))
    slack = []
    for slot, demand, parts in zip(cuts.slot, cuts.demand, cuts.parts.toarray(), strict=True):
        for loads in slot_loads(document, slot):
            slack.append(np.minimum(cuts.weight * loads, parts).sum() / demand - 1)
    assert min(slack, default=0) >= -1e-12
    return min(slack, default=0)


@pytest.mark.slow
@pytest.mark.parametrize("problem", PROBLEMS)
@settings(max_examples=25)
@given(st.data(), st.booleans())
def test_the_lagrangian_is_never_above_the_optimum(lagrangian_alone, problem, data, is_mixed):
    tiny = data.draw(tiny_documents(problem, relays=4 if problem == "nba" else 3))
    if is_mixed:
        tiny = mixed(tiny, data.draw(st.randoms(use_true_random=True)))[0]
    if (optimum := brute_force(tiny)) is not None:
        assert bounds_after(bf.load(tiny), 1, 7)[-1] <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("problem", ["live-video", "rtc"])
@settings(max_examples=25)
@given(st.data())
def test_every_routing_meets_the_steiner_cuts_whatever_the_links(problem, data):
    assert_cuts_hold(data.draw(tiny_documents(problem, relays=4)))


@pytest.mark.slow
@pytest.mark.parametrize("most_parties", [2, 6])
def test_steiner_cuts_are_met_exactly_where_trees_need_copies(monkeypatch, most_parties):
    monkeypatch.setattr(steiner_cuts, "_MOST_PARTIES", most_parties)
    cases = product(["live-video", "rtc"], range(3))
    slack = [assert_cuts_hold(ring(problem, 6, 3, 2, seed, members=3)) for problem, seed in cases]
    assert min(slack) < 0.01


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["live-video", "rtc"])
def test_the_lagrangian_comes_near_the_optimum_without_free_slots(lagrangian_alone, problem):
    document = ring(problem, 6, 2, 8, percentile=100, members=3)
    exact = solve(document, "scip")
    assert exact.status == "optimal"
    assert 0.8 < bounds_after(bf.load(document), 1, 50)[-1] / exact.objective <= 1


@pytest.mark.slow
def test_the_pools_and_then_the_cuts_each_raise_the_bound(monkeypatch):
    instance = bf.load(ring("rtc", 12, 40, 1000))
    with_cuts = bounds_after(instance, 50)[-1]
    monkeypatch.setattr(steiner_cuts, "_MOST_WORK", 0)
    with_pools = bounds_after(instance, 50)[-1]
    monkeypatch.setattr(stages, "_MOST_PARTS", 0)
    with_groups = bounds_after(instance, 50)[-1]
    assert 1.03 * with_groups < with_pools < with_cuts / 1.03


def test_each_call_goes_on_from_the_last_until_nothing_is_left():
    instance = bf.load(ring("rtc", 12, 20, 400))
    bounds = bounds_after(instance, *[1] * 30)
    assert bounds[0] < bounds[-2] == bounds[-1] == bounds_after(instance, 1, 10**9)[-1]
