import math

import pytest

import bitfreight as bf

A_TO_X = {"source": "A", "destination": "X"}
REQUESTS = [{"destination": "X", "item": "film", "rate": 100}]
DEFAULTS = {
    "capacity": 50,
    "setup_cost": 7,
    "price_per_mbps": 3,
    "discounts": [{"above": 10, "price_per_mbps": 1}],
}


def test_without_defaults_only_listed_tunnels_exist(build):
    instance = build(tunnels=[A_TO_X])
    assert instance.tariff_of([0, 0, 1], [0, 1, 0]).tolist() == [0, -1, -1]
    assert (instance.tariffs.capacity[0], instance.tariffs.price_per_mbps[0]) == (math.inf, 0)


def test_a_row_overrides_single_fields_of_the_defaults(build):
    row = A_TO_X | {"capacity": "unlimited", "setup_cost": 0, "discounts": []}
    instance = build(tunnel_defaults=DEFAULTS, tunnels=[row])
    tariffs, pairs = instance.tariffs, instance.tariff_of([0, 1], [0, 1])
    assert tariffs.capacity[pairs].tolist() == [math.inf, 50]
    assert tariffs.setup_cost[pairs].tolist() == [0, 7]
    assert tariffs.price_per_mbps[pairs].tolist() == [3, 3]
    assert [tariffs.discounts[pair] for pair in pairs] == [(), ((10, 1),)]


def test_a_pair_is_listed_once(refusal):
    assert "already listed (tunnels row 1)" in refusal(tunnels=[A_TO_X, A_TO_X])


@pytest.mark.parametrize(
    ("steps", "why"),
    [
        ([(20, 2), (10, 1)], "rising order"),
        ([(10, 2), (10, 1)], "rising order"),
        ([(10, 4)], "make the prices fall"),
        ([(10, 1), (20, 2)], "make the prices fall"),
        ([(10, -1)], "is negative"),
        ([(10, None)], "there is no value"),
    ],
)
def test_discounts_have_rising_thresholds_and_falling_prices(refusal, steps, why):
    discounts = [{"above": above, "price_per_mbps": price} for above, price in steps]
    assert why in refusal(tunnel_defaults=DEFAULTS | {"discounts": discounts})


def test_an_inherited_discount_may_not_exceed_the_rows_own_price(refusal):
    message = refusal(tunnel_defaults=DEFAULTS, tunnels=[A_TO_X | {"price_per_mbps": 0.5}])
    assert message.startswith("tunnels row 1, field discounts")


def test_a_price_function_replaces_the_default_prices(build):
    tariffs = build(tunnel_defaults=DEFAULTS, tunnels=[A_TO_X | {"price": math.sqrt}]).tariffs
    assert (tariffs.price[0], tariffs.discounts[0]) == (math.sqrt, ())


@pytest.mark.parametrize(
    ("terms", "why"),
    [
        ({"price": lambda rate: 1 / rate}, "neither fall nor be negative"),
        ({"price": lambda rate: None}, "make it return a number"),
        ({"price": 3}, "not a Python function"),
        ({"price": math.sqrt, "price_per_mbps": 1}, "keep one"),
    ],
)
def test_a_price_is_one_function_that_never_falls(refusal, terms, why):
    assert why in refusal(requests=REQUESTS, tunnel_defaults=terms)


def test_saving_a_price_function_says_why_it_cannot_be_done(build, tmp_path):
    with pytest.raises(bf.InputError, match=r"cannot be saved.*Python function"):
        bf.save(build(tunnel_defaults={"price": math.sqrt}), tmp_path / "a.yaml")
    assert not list(tmp_path.iterdir())
