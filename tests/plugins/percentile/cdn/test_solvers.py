import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.solvers.search.penalty_method import PenaltyMethod
from tests.plugins.percentile.cdn.tiny import brute_force, tiny_documents
from tests.plugins.solving import interrupt_after, solve
from tests.support import CASES, cases, near

SOLVERS = ["auto", "greedy", "scip", "search"]


def one_slot(capacities, demands):
    return {
        "problem": "cdn",
        "slots": 1,
        "servers": [
            {"name": f"e{row}", "price_per_mbps": 1 + row, "capacity": capacity}
            for row, capacity in enumerate(capacities)
        ],
        "customers": [{"name": f"c{row}", "demand": rate} for row, rate in enumerate(demands)],
    }


@pytest.mark.parametrize(("path", "status", "objective"), cases("cdn-"))
@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_exact_solvers_prove_each_known_answer(path, status, objective, solver):
    result = solve(path, solver)
    assert (result.status, result.objective) == (status, near(objective))


@pytest.mark.parametrize(("path", "status", "objective"), cases("cdn-"))
def test_search_alone_comes_close_to_each_known_answer(path, status, objective):
    assert solve(path, "search", 400).objective == near(objective, rel=0.01)


@pytest.mark.slow
@settings(max_examples=80)
@given(tiny_documents())
def test_scip_equals_brute_force(tiny):
    result, optimum = solve(tiny, "scip"), brute_force(tiny)
    assert result.status == ("infeasible" if optimum is None else "optimal"), result.message
    assert result.objective == pytest.approx(optimum)


@settings(max_examples=80)
@given(tiny_documents())
def test_no_bound_is_above_the_optimum(tiny):
    result, optimum = solve(tiny, "auto", 1), brute_force(tiny)
    assert (result.status == "infeasible") == (optimum is None), result.message
    for point in result.progress if optimum is not None else ():
        assert point.bound is None or point.bound <= optimum * (1 + 1e-6) + 1e-9


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=20)
@given(tiny_documents(6, 5), st.sampled_from([1e-4, 0.37, 1e6 / 7]))
def test_every_offered_plan_passes_the_checker_at_any_scale(solver, tiny, scale):
    for server in tiny["servers"]:
        server["commit"] *= scale
        server["capacity"] = server["capacity"] and [rate * scale for rate in server["capacity"]]
    for customer in tiny["customers"]:
        customer["demand"] = [rate * scale for rate in customer["demand"]]
    result = solve(tiny, solver, 30)
    assert result.status != "error", result.message
    assert result.invalid_plans == 0
    assert result.plan is not None or result.status == "infeasible" or solver == "greedy"


def test_greedy_counts_the_price_of_misses():
    result = solve(CASES / "cdn-misses-reach-the-origin.yaml", "greedy")
    assert result.plan.to_dict()["assignments"]["server"] == ["e2", "e1"]


@pytest.mark.parametrize("solver", ["auto", "scip", "search"])
def test_a_plan_is_found_where_greedy_is_stuck(solver):
    instance = one_slot([10, 10], [3, 3, 7, 7])
    assert solve(instance, "greedy").status == "no_plan"
    assert solve(instance, solver, 5).objective == near(30)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(("capacities", "demands"), [([], []), ([0], []), ([0], [0]), ([], [0])])
def test_no_demand_costs_nothing(solver, capacities, demands):
    assert solve(one_slot(capacities, demands), solver, 5).objective == 0


@pytest.mark.parametrize("threads", [1, 2, 3])
def test_the_same_seed_iterations_and_threads_give_the_same_plan(threads):
    instance = bf.generate("cdn", "day")
    first, second = (solve(instance, "search", 12, seed=5, threads=threads) for _ in range(2))
    assert first.plan is not None
    assert first.plan == second.plan


@pytest.mark.slow
def test_on_a_day_planning_saves_much_and_the_bound_is_far_above_zero():
    instance = bf.generate("cdn", "day")
    result = solve(instance, "auto", 100)
    assert result.objective < 0.8 * solve(instance, "greedy").objective
    assert 0.6 * result.objective < result.bound < result.objective


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("instance", "phrases"),
    [
        (
            one_slot([10, 10], [6, 6, 7]),
            ["slot 0", "at least 6 Mb/s", "c1 (6 Mb/s), c2 (7 Mb/s)", "e0 (10 Mb/s), e1 (10 Mb/s)"],
        ),
        (
            one_slot([10], [[4, 6]]) | {"slots": 2, "outages": [{"from": "e0", "start": 1}]},
            ["slot 1", "at least 6 Mb/s", "No edge server is within reach of: c0 (6 Mb/s)"],
        ),
        (
            one_slot([], [8, 3])
            | {
                "servers": [
                    {"name": "origin", "capacity": 5},
                    {"name": "e", "parent": "origin", "miss_rate": 0.5},
                ]
            },
            ["at least 3 Mb/s", "c0 (8 Mb/s), c1 (3 Mb/s)", "limit them: origin (5 Mb/s)."],
        ),
    ],
)
def test_infeasibility_names_slot_customers_capacities_and_shortfall(solver, instance, phrases):
    result = solve(instance, solver)
    assert result.status == "infeasible"
    for phrase in phrases:
        assert phrase in result.message


def test_an_explanation_leaves_out_customers_that_are_not_involved():
    instance = one_slot([5, 50], [6, 9])
    instance["customers"][0]["servers"] = ["e0"]
    message = solve(instance, "greedy").message
    assert "c0 (6 Mb/s)" in message
    assert "c1" not in message


@pytest.mark.slow
def test_a_round_that_is_interrupted_still_gives_its_best_plan(monkeypatch):
    """The one whole round before it comes to about 12,400."""
    interrupt_after(monkeypatch, PenaltyMethod, "_pass", calls=97)
    assert solve(bf.generate("cdn", "day"), "search", 500).objective < 12_000
