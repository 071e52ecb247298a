"""The checker, on plans written by hand."""

import pytest

import bitfreight as bf

# 1 Mb/s moves 1 GB in a slot.
DOCUMENT = {
    "problem": "store-forward",
    "slots": 4,
    "slot_length": "8000 s",
    "nodes": [
        {"name": "a", "throughput": 12, "handling_price_per_gb": 0.5},
        {"name": "b", "storage": 8, "storage_price_per_gb_hour": 0.9, "storage_flat_fee": 7},
    ],
    "links": [
        {"from": "a", "to": "b", "capacity": 12, "load": 2, "paid_up_to": 5, "price_per_gb": 1},
        {"from": "b", "to": "z", "capacity": 10, "delay": 1, "duplex": "half"},
        {"from": "a", "to": "c", "duplex": "one-way"},
        {"from": "c", "to": "z"},
        {"from": "c", "to": "d"},
    ],
    "transfers": [{"name": "x", "source": "a", "destination": "z", "size": 10}],
}
COLUMNS = ("transfer", "slot", "link", "from", "to", "volume_gb")


def verdict(*rows, more=(), **changes):
    """A row is (slot, link, ends, volume), and then its transfer if that is not x."""
    rows = [
        ((*rest, "x")[0], slot, link, *ends, volume) for slot, link, ends, volume, *rest in rows
    ]
    document = DOCUMENT | {"transfers": [DOCUMENT["transfers"][0] | changes, *more]}
    sends = {name: [row[at] for row in rows] for at, name in enumerate(COLUMNS)}
    return bf.check(bf.load(document), {"sends": sends})


def test_each_kind_of_cost_is_derived():
    found = verdict((0, 0, "ab", 10), (0, 1, "bz", 4), (2, 1, "bz", 6))
    expected = {"links": 7, "handling": 5, "storage": 6 * 2 * 2, "flat_fees": 7}
    assert found.breakdown == pytest.approx(expected)
    assert (found.measures["already_paid_gb"], found.measures["delivered_by_slot"]) == (3, 3)


def test_repeated_rows_add_up_before_the_allowance_is_taken_off():
    assert verdict((0, 0, "ab", 5), (0, 0, "ab", 5), (0, 1, "bz", 10)).breakdown["links"] == 7


def test_rounding_is_not_storage_but_cannot_refute_a_claim():
    found = verdict((0, 0, "ab", 10), (0, 1, "bz", 10 - 1e-6), (1, 1, "bz", 1e-6))
    assert (found.breakdown["flat_fees"], found.strict) == (0, False)


BACK = {"name": "y", "source": "z", "destination": "b", "size": 1}
ALSO = {"name": "y", "source": "a", "destination": "c", "size": 3}
DIRECT = ((1, 0, "ab", 10), (1, 1, "bz", 10))


@pytest.mark.parametrize(
    ("constraint", "rows", "changes"),
    [
        ("delivery", [(0, 0, "ab", 9), (0, 1, "bz", 9)], {"size": 9.5}),
        ("delivery", [], {}),
        ("no negative volume", [*DIRECT, (0, 0, "ab", -1)], {}),
        ("link direction", [*DIRECT, (0, 2, "ca", 1)], {}),
        ("link direction", [(0, 0, "az", 10)], {}),
        ("release", DIRECT, {"release": 2}),
        ("deadline", DIRECT, {"deadline": 1}),
        ("deadline", [(3, 2, "ac", 10), (3, 3, "cz", 10)], {"deadline": 3}),
        ("destination absorbs", [*DIRECT, (2, 3, "zc", 1), (2, 3, "cz", 1)], {}),
        ("link capacity", [(0, 0, "ab", 11), (0, 1, "bz", 5), (1, 1, "bz", 6)], {"size": 11}),
        ("link capacity", [*DIRECT, (1, 1, "zb", 1, "y")], {"more": [BACK]}),
        ("node throughput", [*DIRECT, (1, 2, "ac", 3, "y")], {"more": [ALSO]}),
        ("storage", [(0, 0, "ab", 10), (1, 1, "bz", 10)], {}),
        ("storage", [(0, 2, "ac", 10), (1, 3, "cz", 10)], {}),
        ("storage", DIRECT, {"source_storage": "billed"}),
        ("sends only what it has", [(1, 0, "ab", 10), (0, 1, "bz", 10)], {}),
        # A huge volume sent round a free circle buys no tolerance.
        ("sends only what it has", [(0, 3, "cz", 10), (0, 4, "cd", 1e9), (0, 4, "dc", 1e9)], {}),
    ],
)
def test_a_broken_constraint_is_named(constraint, rows, changes):
    assert {one.constraint for one in verdict(*rows, **changes).violations} == {constraint}
