import pytest

import bitfreight as bf

INSTANCE = {
    "problem": "cdn",
    "slots": 2,
    "percentile": 100,
    "servers": [
        {"name": "e1", "parent": "hub", "price_per_mbps": 1, "miss_rate": [0.5, 0.25]},
        {"name": "origin", "price_per_mbps": 10, "capacity": 4},
        {"name": "hub", "parent": "origin", "price_per_mbps": 4, "miss_rate": 0.5},
        {"name": "e2", "parent": "origin", "price_per_mbps": 2, "commit": 5, "miss_rate": 0.4},
        {"name": "e3", "capacity": 7},
    ],
    "customers": [
        {"name": "a", "demand": [8, 12]},
        {"name": "b", "demand": [4, 0], "servers": ["e1", "e2"]},
    ],
    "outages": [{"from": "e2", "to": "a", "end": 1}],
}
VALID = [(0, "a", "e1"), (1, "a", "e1"), (0, "b", "e2")]


def check(rows, instance=INSTANCE):
    columns = map(list, zip(*rows, strict=True))
    table = dict(zip(("slot", "customer", "server"), columns, strict=True))
    return bf.check(instance, {"assignments": table})


def test_misses_are_billed_up_the_tree_in_whatever_order_servers_are_listed():
    assert check(VALID).objective == pytest.approx(12 + 4 * 4 + 2 * 5 + 10 * (2 + 1.6))


def test_each_server_has_free_slots_of_its_own():
    verdict = check(VALID, INSTANCE | {"percentile": 50})
    assert verdict.objective == pytest.approx(8 + 4 * 3 + 2 * 5 + 10 * 1.5)


def test_a_row_for_a_customer_without_demand_changes_nothing():
    assert check([*VALID, (1, "b", "e3")]).objective == check(VALID).objective


@pytest.mark.parametrize(
    ("rows", "constraint", "where"),
    [
        (VALID[:2], "customer is served", "b in slot 0"),
        ([*VALID, (0, "b", "e2")], "one server", "b in slot 0"),
        ([*VALID[1:], (0, "a", "hub")], "edge server", "a from hub in slot 0"),
        ([*VALID[:2], (0, "b", "e3")], "server serves the customer", "b from e3 in slot 0"),
        ([*VALID[1:], (0, "a", "e2")], "outage", "a from e2 in slot 0"),
        ([*VALID[1:], (0, "a", "e3")], "server capacity", "e3 in slot 0"),
        ([*VALID[::2], (1, "a", "e2")], "server capacity", "origin in slot 1"),
    ],
)
def test_each_broken_constraint_is_named_with_its_place(rows, constraint, where):
    assert (constraint, where) in {(one.constraint, one.where) for one in check(rows).violations}
