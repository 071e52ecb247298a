import pytest
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.multicast.one_link import admitted, batch, slots_of
from tests.plugins.multicast.tiny import optimum, tiny_documents
from tests.plugins.solving import solve


def amoeba(document, seed=0, **options):
    return solve(document, "amoeba", options=options, seed=seed)


@pytest.mark.slow
@settings(max_examples=40)
@given(document=tiny_documents())
def test_plans_are_valid_and_never_above_the_optimum(document):
    result, best = amoeba(document), optimum(document)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.objective <= best + 1e-6
        assert result.bound is None


def test_a_transfer_is_sent_as_early_as_it_can_be():
    assert slots_of(amoeba(batch({"size": 15, "release": 1}, slots=5)), 0) == [1, 2]


def test_an_admitted_transfer_is_never_dropped_for_a_better_one():
    assert admitted(amoeba(batch({"size": 6}, {"size": 6, "profit": 100}))) == [0]


def test_transfers_arrive_in_order_of_release():
    document = batch({"size": 8, "release": 1}, {"size": 15}, slots=2)
    assert admitted(amoeba(document)) == [1]


def test_admitted_traffic_is_moved_out_of_an_urgent_window():
    result = amoeba(batch({"size": 10}, {"size": 10, "hard_deadline": 1}, slots=2), rescheduled=0)
    assert (slots_of(result, 0), slots_of(result, 1)) == ([1], [0])


def test_a_rejected_transfer_moves_nothing():
    result = amoeba(batch({"size": 10}, {"size": 11, "hard_deadline": 1}, slots=2))
    assert (admitted(result), slots_of(result, 0)) == ([0], [0])


def test_moving_a_transfer_never_costs_it_profit():
    document = batch({"size": 10, "soft_deadline": 0}, {"size": 10, "hard_deadline": 1}, slots=3)
    assert admitted(amoeba(document)) == [0]


def test_a_transfer_that_must_miss_its_soft_deadline_is_still_admitted():
    assert amoeba(batch({"size": 15, "soft_deadline": 0}, slots=2)).objective == 0.5


def test_what_was_sent_before_an_arrival_stays():
    result = amoeba(batch({"size": 15}, {"size": 10, "release": 1, "hard_deadline": 2}, slots=3))
    assert (slots_of(result, 0), slots_of(result, 1)) == ([0, 2], [1])


@pytest.mark.parametrize(("rescheduled", "profit"), [(0, 1), (1, 2)])
def test_rescheduling_together_moves_a_rival_to_another_tree(rescheduled, profit):
    """The first takes its shorter way, through c, which is the only way for the second."""
    document = batch({"size": 10}, {"size": 10, "source": "c"})
    document["links"] = [
        {"from": tail, "to": head, "capacity": 10, "duplex": "one-way"}
        for tail, head in ["ac", "cb", "ad", "de", "eb"]
    ]
    assert amoeba(document, rescheduled=rescheduled).objective == profit


@pytest.mark.parametrize(
    ("fluctuation", "room"),
    [(0, (10 - 4.2) + (10 - 4.6)), (0.1, (10 - 4.4) + (10 - 4.6)), (0.5, 2 * (10 - 6))],
)
def test_it_reserves_the_larger_of_its_headroom_and_the_protected_surges(fluctuation, room):
    """5% in the slot about to start, and 15% after it."""
    for size, profit in ((room, 1), (room + 0.01, 0)):
        document = batch({"size": size}, slots=2, rates=[4], fluctuation=fluctuation, protection=1)
        assert amoeba(document).objective == profit


def test_the_plan_does_not_depend_on_the_seed():
    instance = bf.generate("multicast", "b4", options={"transfers": 20, "max_reroutes": 0})
    one, other = amoeba(instance, seed=1), amoeba(instance, seed=2)
    assert one.plan["sends"]["rate_mbps"].tolist() == other.plan["sends"]["rate_mbps"].tolist()
