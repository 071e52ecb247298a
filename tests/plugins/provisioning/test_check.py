import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.provisioning.tiny import document, tiny_documents


def plan(*rows):
    request, source, rate = zip(*rows, strict=True)
    return {"allocations": {"request": request, "source": source, "rate_mbps": rate}}


def broken(instance, tables):
    return {violation.constraint for violation in bf.check(instance, tables).violations}


def named(rows, **wanted):
    return next(row for row in rows if all(row[key] == value for key, value in wanted.items()))


@pytest.mark.parametrize(
    "constraint",
    [
        "request rate",
        "no negative rate",
        "source holds the item",
        "tunnel exists",
        "source capacity",
        "destination capacity",
        "tunnel capacity",
    ],
)
@given(tiny_documents(), st.data())
def test_a_break_of_each_constraint_is_caught_and_named_alone(constraint, tiny, data):
    result = bf.solve(tiny, "mph", isolated=False)
    assume(result.plan is not None)
    rows = list(zip(*result.plan.to_dict()["allocations"].values(), strict=True))
    request, source, rate = rows.pop(data.draw(st.integers(0, len(rows) - 1)))
    rows.append((request, source, rate))
    destination, item = (tiny["requests"][request][key] for key in ("destination", "item"))
    tunnel = named(tiny["tunnels"], source=source, destination=destination)
    just_under = 1 - data.draw(st.sampled_from([1e-5, 0.5]))

    def load(only_source=None, only_destination=None):
        return sum(
            mbps
            for row, name, mbps in rows
            if only_source in (None, name)
            and only_destination in (None, tiny["requests"][row]["destination"])
        )

    match constraint:
        case "request rate":
            rows[-1] = (request, source, rate * just_under)
        case "no negative rate":
            tunnel["capacity"] = None
            rows += [(request, source, -1e-3), (request, source, 1e-3)]
        case "source holds the item":
            holder = named(tiny["sources"], name=source)
            holder["items"] = [other for other in holder["items"] if other != item]
        case "tunnel exists":
            tiny["tunnels"].remove(tunnel)
        case "source capacity":
            named(tiny["sources"], name=source)["capacity"] = load(source) * just_under
        case "destination capacity":
            named(tiny["destinations"], name=destination)["capacity"] = (
                load(None, destination) * just_under
            )
        case "tunnel capacity":
            tunnel["capacity"] = load(source, destination) * just_under
    assert broken(tiny, plan(*rows)) == {constraint}


def test_a_violation_says_where_and_by_how_much():
    (violation,) = bf.check(document({"a": 10}, [12]), plan((0, "a", 12))).violations
    assert str(violation) == "source capacity: a: 12 Mb/s, but it must be at most 10 Mb/s"


def test_only_the_part_above_a_threshold_is_discounted():
    steps = [{"above": 10, "price_per_mbps": 2}, {"above": 20, "price_per_mbps": 1}]
    instance = document(
        {"a": None}, [15, 10], defaults={"setup_cost": 7, "price_per_mbps": 3, "discounts": steps}
    )
    verdict = bf.check(instance, plan((0, "a", 15), (1, "a", 10)))
    assert verdict.breakdown == {"setup": 7, "bandwidth": 10 * 3 + 10 * 2 + 5 * 1}


def test_a_price_function_sees_the_tunnels_total_rate():
    instance = document(
        {"a": None}, [1, 2], defaults={"setup_cost": 1, "price": lambda rate: rate**2}
    )
    assert bf.check(instance, plan((0, "a", 1), (1, "a", 2))).objective == 10


def test_any_amount_above_zero_opens_a_tunnel():
    instance = document({"a": None, "b": None}, [5])
    assert bf.check(instance, plan((0, "a", 5), (0, "b", 0))).objective == 1
    assert bf.check(instance, plan((0, "a", 5), (0, "b", 1e-15))).objective == 2


def test_many_tiny_negative_rates_cannot_make_room():
    rows = [(0, "a", 1.00001e-3), *[(0, "a", -1e-9)] * 10]
    assert broken(document({"a": None}, [1e-3], defaults={"capacity": 1e-3}), plan(*rows))


@pytest.mark.parametrize(
    ("row", "phrase"),
    [
        ((0, "nowhere", 5), "'nowhere' is not known"),
        ((1, "a", 5), "1 is not a whole number from 0 to 0"),
        ((0.5, "a", 5), "0.5 is not a whole number"),
        ((0, -1, 5), "-1 is not a whole number"),
        ((0, "a", float("nan")), "nan is not a finite number"),
        ((0, "a", "5"), "'5' is not a number"),
    ],
)
def test_a_malformed_plan_is_rejected_with_its_place(row, phrase):
    (violation,) = bf.check(document({"a": None}, [5]), plan(row)).violations
    assert violation.constraint == "plan format"
    assert phrase in violation.detail
