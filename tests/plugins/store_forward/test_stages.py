"""Each stage of store-forward's solvers, against the same solver with that stage switched off."""

import pytest
from hypothesis import given, settings

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.auto import Auto
from bitfreight_plugins.store_forward.solvers.column_generation.algorithm import ColumnGeneration
from bitfreight_plugins.store_forward.solvers.column_generation.solver import Lp
from bitfreight_plugins.store_forward.solvers.flat_fees import integer_program
from bitfreight_plugins.store_forward.solvers.flat_fees.solver import Scip
from tests.plugins.solving import interrupt_after, solve
from tests.plugins.store_forward.tiny import SLOT_LENGTH, optimum, relay_documents
from tests.support import near

NO_FEE_STAGE = {"local_search_share": 0, "branch_and_bound": False, "scip_variables": 0}


def tuned(solver, **changes):
    class Tuned(solver):
        parameters = type(solver.parameters)(**solver.parameters.model_dump() | changes)

    return Tuned


def document(slots, links, transfers, nodes=()):
    """Transfers are (source, destination, size)."""
    return {
        "problem": "store-forward",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "nodes": list(nodes),
        "links": links,
        "transfers": [
            {"name": f"x{row}", "source": source, "destination": destination, "size": size}
            for row, (source, destination, size) in enumerate(transfers)
        ],
    }


def relays():
    """10 GB must wait at one of three relays. Each costs 10 * price + fee: 110, 50 or 55."""
    terms = {"r0": (1, 100), "r1": (2, 30), "r2": (3, 25)}
    nodes = []
    links = []
    for name, (price, fee) in terms.items():
        nodes.append({"name": name, "storage": 10, "storage_flat_fee": fee})
        links.append({"from": "a", "to": name, "capacity": [10, 0], "price_per_gb": price})
        links.append({"from": name, "to": "z", "capacity": [0, 10]})
    return document(2, links, [("a", "z", 10)], nodes)


@pytest.fixture(scope="module")
def backbone():
    return bf.generate("store-forward", "backbone", seed=3, options={"transfers": 12})


def test_rounds_of_pricing_improve_the_first_plan_to_the_optimum(backbone):
    first = solve(backbone, Lp, iterations=1)
    last = solve(backbone, Lp)
    assert last.status == "optimal"
    assert last.objective < 0.999 * first.objective


def test_several_pricing_passes_need_fewer_rounds(backbone):
    assert solve(backbone, Lp, iterations=6).status == "optimal"
    assert solve(backbone, tuned(Lp, pricing_passes=1), iterations=6).status == "feasible"


def test_the_last_program_takes_needless_hops_out_of_an_optimum(backbone):
    shortest = solve(backbone, Lp)
    any_optimum = solve(backbone, tuned(Lp, fewest_hops=False))
    assert shortest.objective == near(any_optimum.objective)
    assert shortest.measures["sent_gb"] < 0.999 * any_optimum.measures["sent_gb"]


def test_plans_are_offered_on_the_way_to_the_optimum(backbone):
    def plans(seconds):
        result = solve(backbone, tuned(Lp, seconds_between_plans=seconds))
        return len({point.objective for point in result.progress} - {None})

    assert plans(0) > plans(1e9) == 1


@pytest.mark.parametrize(("share", "status"), [(0.25, "infeasible"), (0, "no_plan")])
def test_a_few_transfers_prove_infeasibility_before_the_whole_program(monkeypatch, share, status):
    links = [{"from": "a", "to": f"n{n}", "capacity": 1} for n in range(4)]
    instance = document(1, links, [("a", f"n{n}", 2 + n) for n in range(4)])
    interrupt_after(monkeypatch, ColumnGeneration, "rounds", 1)
    assert solve(instance, tuned(Lp, subset_share=share)).status == status


@pytest.mark.parametrize(("early_plan", "status"), [(True, "feasible"), (False, "no_plan")])
def test_auto_has_a_plan_before_column_generation(monkeypatch, backbone, early_plan, status):
    interrupt_after(monkeypatch, ColumnGeneration, "__init__", 1)
    assert solve(backbone, tuned(Auto, early_plan=early_plan)).status == status


def test_without_a_stage_for_fees_the_plan_ignores_them():
    result = solve(relays(), tuned(Auto, **NO_FEE_STAGE))
    assert (result.objective, result.bound) == (near(110), near(10))


def test_local_search_finds_the_best_store_but_proves_nothing():
    result = solve(relays(), tuned(Auto, **NO_FEE_STAGE | {"local_search_share": 0.5}))
    assert (result.objective, result.bound) == (near(50), near(10))


@pytest.mark.parametrize("stage", [{"branch_and_bound": True}, {"scip_variables": 1000}], ids=str)
def test_branching_and_scip_each_find_and_prove_the_best_store(stage):
    result = solve(relays(), tuned(Auto, **NO_FEE_STAGE | stage))
    assert (result.status, result.objective) == ("optimal", near(50))


@pytest.mark.parametrize(("solver", "status"), [(Auto, "optimal"), (Scip, "feasible")])
def test_auto_alone_branches_before_scip(monkeypatch, solver, status):
    interrupt_after(monkeypatch, integer_program, "solve_program", 1)
    assert solve(relays(), tuned(solver)).status == status


@pytest.mark.slow
@pytest.mark.parametrize("left_out", [{"branch_and_bound": False}, {"scip_variables": 0}], ids=str)
@settings(max_examples=30)
@given(relay_documents())
def test_scip_and_branching_are_each_exact_alone(left_out, instance):
    expected = optimum(instance)
    result = solve(instance, tuned(Scip, local_search_share=0, **left_out))
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == (expected and pytest.approx(expected, rel=2e-6, abs=1e-9))


@pytest.mark.parametrize("solver", [Auto, Lp, Scip])
def test_tuning_values_are_no_public_options(solver):
    assert list(solver.Options.model_fields) == ["storage"]
