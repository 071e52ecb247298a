"""The solvers search and auto, and their bound."""

import pytest
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.multicast.tiny import optimum, tiny_documents
from tests.plugins.solving import solve
from tests.support import DATA, cases, near, needs_data


def b4(seed=0, **options):
    return bf.generate("multicast", "b4", seed=seed, options={"flows": 5, **options})


@pytest.mark.parametrize(("path", "status", "objective"), cases("multicast"))
def test_auto_proves_the_known_cases(path, status, objective):
    result = solve(path, "auto")
    assert (result.status, result.objective) == (status, near(objective))


@pytest.mark.slow
@settings(max_examples=120)
@given(tiny_documents())
def test_the_optimum_lies_between_the_plan_and_the_bound_of_search(document):
    expected, result = optimum(document), solve(document, "search", iterations=6)
    assert result.invalid_plans == 0, result.message
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert result.status in ("feasible", "optimal"), result.message
        assert result.objective - 1e-6 <= expected <= result.bound + 1e-6


@pytest.mark.slow
@settings(max_examples=30)
@given(tiny_documents())
def test_auto_proves_tiny_instances(document):
    expected, result = optimum(document), solve(document, "auto", time_limit=60)
    assert result.status == ("infeasible" if expected is None else "optimal"), result.message
    assert result.objective == near(expected)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{}, {"max_trees": 1}, {"max_trees": 3, "max_reroutes": 0}, {"max_reroutes": 2}]
)
def test_search_beats_the_other_heuristics(options):
    instance = b4(transfers=40, **options)
    result = solve(instance, "search", iterations=4)
    assert result.invalid_plans == 0, result.message
    for other in ("greedy", "pmdx", "amoeba"):
        assert result.objective > solve(instance, other).objective


def test_search_moves_heavy_realtime_traffic_and_its_plans_hold():
    instance = bf.generate("multicast", "busy", options={"transfers": 20, "slots": 6})
    result = solve(instance, "search", iterations=10)
    assert result.invalid_plans == 0, result.message
    assert solve(instance, "greedy").objective < result.objective <= result.bound


@pytest.mark.slow
def test_the_same_seed_and_iterations_give_the_same_plan():
    first, second = (solve(b4(transfers=40), "search", iterations=12, seed=3) for _ in range(2))
    assert first.plan == second.plan


@pytest.mark.slow
@needs_data
def test_search_passes_the_plain_program_on_a_public_batch():
    result = solve(DATA / "large" / "multicast-usnet-30", "search", iterations=20)
    assert result.objective >= 26.5
    assert result.gap <= 0.1
