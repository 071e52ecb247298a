import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.multicast.kernel import realtime_paths
from bitfreight_plugins.multicast.kernel.network import build_network
from bitfreight_plugins.multicast.kernel.realtime_paths import no_paths, repair, reroute
from bitfreight_plugins.multicast.kernel.robust_reserve import reserved, room_left
from bitfreight_plugins.multicast.solvers.realtime.reserve_bound import reserve_cost_bound
from tests.plugins.multicast.tiny import SLOT_LENGTH, optimum, reserves, tiny_documents
from tests.plugins.solving import solve

CROWDED = tiny_documents(most_flows=5)


def parallel(capacities, rates, fluctuation=0, **settings):
    """Flows from a to b, over parallel links."""
    ends = {"source": "a", "destination": "b", "fluctuation": fluctuation}
    return {
        "problem": "multicast",
        "slots": 2,
        "slot_length": SLOT_LENGTH,
        "links": [{"from": "a", "to": "b", "capacity": most} for most in capacities],
        "transfers": [
            {"name": "x", "source": "b", "destinations": ["a"], "size": 1, "hard_deadline": 1}
        ],
        "realtime": [{"name": f"r{row}", "rate": rate, **ends} for row, rate in enumerate(rates)],
        **settings,
    }


def greedy(document):
    return solve(document, "greedy")


def routed(document):
    """The network, and paths that fit if repairing finds them."""
    network = build_network(bf.load(document))
    return network, repair(network, no_paths(network))


def random_prices(network, seed):
    rng, shape = np.random.default_rng(seed), network.capacity.shape
    return rng.choice([0, 1, 1, 2.5, rng.random()], shape)


@pytest.mark.slow
@pytest.mark.parametrize("sweeps", [1, realtime_paths._REPAIR_SWEEPS])
@settings(max_examples=60)
@given(document=CROWDED)
def test_paths_are_found_whenever_they_exist(sweeps, document):
    """With one sweep, the exact program has more to do."""
    fits = optimum(document | {"transfers": []}) is not None
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(realtime_paths, "_REPAIR_SWEEPS", sweeps)
        assert greedy(document).status in (("feasible", "optimal") if fits else ("infeasible",))


def test_flows_that_fill_their_links_exactly_are_packed():
    rates = [41, 37, 22, 53, 29, 18, 45, 31, 24, 61, 26, 13]
    assert greedy(parallel([10] * 4, [rate / 10 for rate in rates])).objective == 1


def test_a_shortage_names_the_slot_the_link_the_flows_and_the_amount():
    result = greedy(parallel([[100, 50]], [20, 20], fluctuation=0.75, protection=1))
    assert result.status == "infeasible"
    for words in ("slot 1", "link 0 (from a to b) is short by 5 Mb/s", "r0, r1", "least 5 Mb/s"):
        assert words in result.message


def test_flows_that_would_fit_only_if_split_are_infeasible():
    result = greedy(parallel([10, 10], [6, 6, 6]))
    assert result.status == "infeasible"
    assert "at least 2 Mb/s" in result.message


def test_an_unreachable_destination_is_named():
    document = parallel([], [[0, 7]]) | {"links": [{"from": "b", "to": "a", "duplex": "one-way"}]}
    result = greedy(document)
    assert result.status == "infeasible"
    assert "r0 needs 7 Mb/s from a to b in slot 1" in result.message


def test_repair_moves_only_what_it_must_and_leaves_its_argument_alone():
    network = build_network(bf.load(parallel([10, 10], [[6, 3], [6, 3]])))
    all_on_second = np.tile(np.array([-1, 2], np.int32), (4, 1))
    assert repair(network, all_on_second)[:, 1].tolist() == [0, 2, 2, 2]
    assert (all_on_second[:, 1] == 2).all()
    assert routed(parallel([10, 10], [6, 6, 6]))[1] is None


@settings(max_examples=100)
@given(CROWDED, st.integers(0, 99))
def test_rerouting_never_costs_more_and_keeps_clear_of_the_bulk_load(document, seed):
    network, paths = routed(document)
    if paths is not None:
        price = random_prices(network, seed)
        bulk = room_left(network, paths) * np.minimum(random_prices(network, seed + 1), 1)
        after = reserved(network, reroute(network, paths, price, bulk))
        assert (after + bulk <= network.capacity * (1 + 1e-9)).all()
        assert (price * after).sum() <= (price * reserved(network, paths)).sum() + 1e-6


def test_rerouting_counts_a_surge_only_where_it_adds_to_the_reserve():
    """The dearer link already holds a surge as large, which cannot leave it."""
    network, paths = routed(parallel([10, 100], [4, 20], fluctuation=1, protection=1))
    paths[network.realtime.rate == 4, 1] = 0
    price = np.tile([1, 0, 1.5, 0], (2, 1))
    assert (reroute(network, paths, price, 0 * price)[:, 1] == 2).all()


@settings(max_examples=100)
@given(CROWDED, st.integers(0, 99))
def test_the_reserve_bound_never_exceeds_the_true_minimum(document, seed):
    """It equals it where no surge, or every surge, is protected against."""
    instance = bf.load(document)
    network, (link, tail, _, pool) = build_network(instance), instance.links.directions
    price = random_prices(network, seed)
    pool_of = {(link[arc], instance.nodes.name[tail[arc]]): pool[arc] for arc in range(len(pool))}
    pool_of |= {(link[arc], None): pool[arc] for arc in range(len(pool))}

    def cost(slot, taken):
        return sum(price[slot, pool_of[key]] * rate for key, rate in taken.items())

    least = sum(
        min((cost(slot, taken) for taken in reserves(document, slot)), default=math.inf)
        for slot in range(instance.slots)
    )
    bound = reserve_cost_bound(network, price)
    assert bound <= least * (1 + 1e-12)
    if least < math.inf and not 0 < instance.protection < len(instance.realtime):
        assert bound == pytest.approx(least)


def test_the_reserve_bound_counts_the_largest_surges_on_a_link_that_none_can_avoid():
    network, _ = routed(parallel([100], [2, 8, 4], fluctuation=0.5, protection=2))
    assert reserve_cost_bound(network, np.ones((2, 2))) == pytest.approx(2 * (14 + 4 + 2))
