import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.solving import solve
from tests.plugins.store_forward.tiny import (
    SLOT_LENGTH,
    most_deliverable,
    optimum,
    relay_documents,
    tiny_documents,
)
from tests.support import CASES, DATA, cases, near, needs_data

EXACT = ["lp", "scip", "auto"]
FIFTY = DATA / "large" / "store-forward-fifty" / "instance.yaml"


def document(links, transfers, slots=1, nodes=()):
    """Links are (from, to, fields), and transfers (source, destination, size, fields)."""
    return {
        "problem": "store-forward",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "nodes": list(nodes),
        "links": [{"from": tail, "to": head, **rest} for tail, head, rest in links],
        "transfers": [
            {"name": f"x{row}", "source": source, "destination": destination, "size": size, **rest}
            for row, (source, destination, size, rest) in enumerate(transfers)
        ],
    }


def assert_exact(instance, solvers):
    expected = optimum(instance)
    for solver in solvers:
        result = solve(instance, solver)
        assert result.status == ("infeasible" if expected is None else "optimal"), solver
        assert result.objective == (expected and pytest.approx(expected, rel=2e-6, abs=1e-9))


@pytest.mark.filterwarnings("ignore:.*to itself is ignored")
@pytest.mark.parametrize(("path", "status", "objective"), cases("store-forward-"))
@pytest.mark.parametrize("solver", EXACT)
def test_exact_solvers_prove_each_known_answer(path, status, objective, solver):
    result = solve(path, solver)
    if solver == "lp" and bf.load(path).nodes.storage_flat_fee.any() and result.status == "no_plan":
        assert "use the solver scip" in result.message
    else:
        assert (result.status, result.objective) == (status, near(objective))


@pytest.mark.slow
@pytest.mark.parametrize("kind", [{}, {"awkward": True}, {"awkward": True, "huge": True}], ids=str)
@given(st.data())
def test_exact_solvers_agree_with_the_oracle(kind, data):
    assert_exact(data.draw(tiny_documents(**kind)), EXACT)


@pytest.mark.slow
@settings(max_examples=100)
@given(
    tiny_documents(fees=True)
    | tiny_documents(fees=True, awkward=True)
    | relay_documents()
    | relay_documents(awkward=True)
)
def test_flat_fees_are_weighed_exactly(instance):
    assert_exact(instance, ["scip", "auto"])


@given(tiny_documents())
def test_without_storage_the_plan_is_the_best_cut_through_one(instance):
    result = solve(instance, "lp", options={"storage": False})
    assert result.objective == near(optimum(instance, storage=False))
    if result.status in ("optimal", "infeasible"):  # a claim is about the whole problem
        assert result.objective == near(optimum(instance))


@settings(max_examples=100)
@given(tiny_documents())
def test_infeasibility_names_the_amount_and_the_earliest_deadline(instance):
    def fits_with(extra):
        later = [
            row | {"deadline": min(row["deadline"] + extra, instance["slots"])}
            for row in instance["transfers"]
        ]
        return optimum(instance | {"transfers": later}) is not None

    extra = next(filter(fits_with, range(instance["slots"])), None)
    if extra == 0:
        return
    message, deadlines = (
        solve(instance, "lp").message,
        [t["deadline"] for t in instance["transfers"]],
    )
    amount = float(re.search(r"Only (\S+) GB", message)[1])
    assert amount == pytest.approx(most_deliverable(instance), abs=1e-6)
    if extra is None:
        assert "No deadline within" in message
    elif len(set(deadlines)) == 1:
        assert f"The earliest deadline that works is slot {deadlines[0] + extra}." in message
    else:
        assert f"The earliest deadline that works is {extra} slot" in message


def test_the_bottleneck_is_what_the_transfers_compete_for():
    links = [("a", "b", {"capacity": 3, "duplex": "half"}), ("b", "c", {"capacity": 50})]
    transfers = [("a", "c", 5, {"deadline": 2}), ("c", "a", 5, {"deadline": 2})]
    assert solve(document(links, transfers, slots=9), "lp").message == (
        "Only 6 GB of the 10 GB can arrive in time, which is 4 GB short. The bottleneck is link 0 "
        "(between a and b) in slots 0 to 1. The earliest deadline that works is slot 4."
    )


def test_a_small_transfer_with_no_route_is_named_beside_a_huge_one():
    links = [("a", "b", {"duplex": "one-way"})]
    result = solve(document(links, [("a", "b", 5e6, {}), ("b", "a", 0.001, {})]), "lp")
    assert result.status == "infeasible"
    assert "No route at all ends in time for x1." in result.message


@pytest.mark.parametrize("price", [0, 1e-6])
@pytest.mark.parametrize("size", [0.7, 5e6 / 3])
def test_a_cut_that_is_exactly_full_leaves_nothing_for_the_dear_link(price, size):
    cheap = [
        ("a", "b", {"capacity": size * share, "price_per_gb": price, "duplex": "half"})
        for share in (0.1, 0.2, 0.7)
    ]
    transfers = [("a", "b", size * 0.3, {}), ("b", "a", size * 0.7, {})]
    for links in (cheap, [*cheap, ("a", "b", {"price_per_gb": 1e4})]):
        result = solve(document(links, transfers), "lp")
        assert (result.status, result.objective) == ("optimal", near(size * price))


@pytest.mark.parametrize("excess", [1e-12, 1e-9, 1e-8, 1e-7])
def test_a_hair_too_much_gives_a_plan_or_a_proof(excess):
    links = [("a", "b", {"capacity": 100, "price_per_gb": 1})]
    result = solve(document(links, [("a", "b", 100 * (1 + excess), {})]), "lp")
    assert result.status == ("infeasible" if excess > 5e-9 else "optimal")


def test_ties_bring_no_needless_hops_or_storage():
    names = "abcde"
    links = [(u, v, {"capacity": 4}) for u in names for v in names if u < v]
    nodes = [{"name": name, "storage": 9} for name in names]
    transfers = [("a", "e", 12, {}), ("b", "c", 12, {})]
    measures = solve(document(links, transfers, 3, nodes), "lp").measures
    assert (measures["sent_gb"], measures["stored_gb_hours"]) == (24, 0)


def test_lp_refuses_only_a_fee_that_can_matter():
    refusal = solve(CASES / "store-forward-flat-fee.yaml", "lp").message
    assert re.search(r"cannot do this.*storage_flat_fee of r1.*scip", refusal)
    ends = [{"name": name, "storage": 9, "storage_flat_fee": 1} for name in "ab"]
    assert solve(document([("a", "b", {})], [("a", "b", 1, {})], 3, ends), "lp").status == "optimal"


def test_scip_refuses_what_is_far_too_large():
    instance = document([("a", "b", {})] * 50, [("a", "b", 1, {})] * 20, slots=1000)
    assert re.search(r"cannot do this.*too many for SCIP.*auto", solve(instance, "scip").message)


@needs_data
def test_fifty_transfers_are_proved_in_few_rounds():
    result = solve(FIFTY, "lp", iterations=30)
    assert (result.status, result.objective) == ("optimal", near(7055.458190))


@needs_data
def test_a_run_cut_short_by_iterations_has_a_bound_and_repeats():
    first, second = (solve(FIFTY, "lp", iterations=2) for _ in range(2))
    assert 0 < first.bound < 7055.458190 < first.objective < math.inf
    assert first.plan.to_dict() == second.plan.to_dict()


def test_an_early_proof_from_a_few_transfers_gives_way_to_the_exact_amount():
    links = [("a", f"n{n}", {"capacity": 1}) for n in range(4)]
    transfers = [("a", f"n{n}", 2 + n, {}) for n in range(4)]
    assert "Only 4 GB of the 14 GB" in solve(document(links, transfers), "lp").message
