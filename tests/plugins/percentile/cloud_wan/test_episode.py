"""What a controller of cloud-wan sees, and what becomes of its weights."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf
from tests.framework.online.scripts import play, scripted, wan
from tests.plugins.percentile.cloud_wan.tiny import tiny_documents


def network(capacities, demands, reach=None, **keys):
    sites = [{"name": name, "capacity": one} for name, one in zip("pqr", capacities, strict=False)]
    clients = [
        {"name": f"c{row}", "demand": demand, "sites": list(reach[row]) if reach else None}
        for row, demand in enumerate(demands)
    ]
    return wan(demands[0], sites=sites, clients=clients, **keys)


def rates_of(result):
    """Indexed `[slot, client, site]`."""
    instance = result.instance
    rows = result.plan["traffic"]
    rates = np.zeros((instance.slots, len(instance.clients), len(instance.sites)))
    rates[rows["slot"], rows["client"], rows["site"]] = rows["rate_mbps"]
    return rates


def always(weights):
    return scripted(lambda self, seen: weights)


@pytest.mark.parametrize(
    ("lag", "demand", "capacity", "reach"),
    [(0, [4, 6, 8], [9, 5, 7], [1, 1, 0]), (1, [math.nan, 4, 6], [9, 9, 5], [1, 1, 1])],
)
def test_the_lag_decides_which_slot_is_seen(lag, demand, capacity, reach):
    seen = []
    instance = network([[9, 5, 7], 9], [[4, 6, 8]], outages=[{"from": "p", "start": 2}])
    play(instance, scripted(lambda self, one: seen.append(one) or [[1, 0]]), lag=lag)
    np.testing.assert_equal([one.demand[0] for one in seen], demand)
    assert [one.capacity[0] for one in seen] == capacity
    assert [one.reach[0, 0] for one in seen] == reach
    assert [one.traffic.tolist() for one in seen] == [[0, 0], [4, 0], [5, 1]]
    arrays = [value for one in seen for value in vars(one).values() if hasattr(value, "base")]
    assert all(array.base is None for array in arrays)


def test_a_full_site_spills_by_the_clients_other_weights():
    result = play(network([2, 99, 99], [[10]]), always([[6, 3, 1]]))
    assert rates_of(result)[0, 0] == pytest.approx([2, 6, 2])
    assert result.overflow_share == pytest.approx(0.4)


def test_a_dead_site_spills_by_room_where_no_other_has_a_weight():
    instance = network([99, 30, 10], [[8]], outages=[{"from": "p"}])
    result = play(instance, always([[1, 0, 0]]))
    assert rates_of(result)[0, 0] == pytest.approx([0, 6, 2])
    assert result.overflow_share == pytest.approx(1)


def test_a_client_with_nowhere_else_pushes_another_out():
    result = play(network([5, 9], [[5], [3]], reach=["p", "pq"]), always([[1, 0], [1, 0]]))
    assert rates_of(result)[0] == pytest.approx(np.array([[5, 0], [0, 3]]))
    assert result.overflow_share == pytest.approx(3 / 8)


def test_moved_traffic_is_half_the_change_of_shares_times_the_demand():
    weights = [[[1, 1]], [[3, 1]], [[0, 1]], [[1, 3]]]
    result = play(wan([4, 8, 0, 6]), scripted(lambda self, seen: weights[seen.slot]))
    assert result.moved_share == pytest.approx((0.25 * 8 + 0.5 * 6) / 18)
    assert result.overflow_share == 0


@pytest.mark.parametrize("lag", [0, 1])
def test_reach_times_capacity_works_with_unlimited_sites(lag):
    instance = network([None, None, 5], [[4, 4], [2, 2], [1, 1]], reach=["pqr", "qr", "r"])
    result = play(instance, scripted(lambda self, seen: seen.reach * seen.capacity), lag=lag)
    assert rates_of(result)[1].tolist() == [[2, 2, 0], [0, 2, 0], [0, 0, 1]]
    assert result.plan == play(instance, "by-capacity", lag=lag).plan
    assert result.lost_steps == 0


def test_whole_rates_are_rounded_within_capacity_and_that_is_no_spill():
    instance = network([2, 2], [[1]] * 4, integral=True)
    result = play(instance, always(np.ones((4, 2))))
    assert (rates_of(result)[0].sum(axis=0).tolist(), result.overflow_share) == ([2, 2], 0)


@pytest.mark.slow
@given(tiny_documents(max_clients=3), st.booleans(), st.sampled_from([0, 1]))
def test_any_weights_give_a_valid_plan_wherever_there_is_one(document, integral, lag):
    def start(self, network, history, run):
        self.rng = run.rng

    def decide(self, seen):
        return self.rng.integers(0, 3, seen.reach.shape)

    instance = bf.load(document | {"integral": integral})
    offline = bf.solve(instance, "greedy", isolated=False)
    assert (play(instance, scripted(decide, start), lag=lag).plan is None) == (offline.plan is None)
    assert play(instance, "greedy", lag=lag).lost_steps == 0


@pytest.mark.parametrize("integral", [False, True])
def test_greedy_at_lag_0_gives_the_solvers_plan(integral):
    instance = bf.generate("cloud-wan", "day", options={"integral": integral})
    online = play(instance, "greedy")
    offline = bf.solve(instance, "greedy", isolated=False)
    assert rates_of(online) == pytest.approx(rates_of(offline), rel=1e-9, abs=1e-9)
    assert (online.overflow_share, online.lost_steps) == (0, 0)
