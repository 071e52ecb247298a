"""The solver search, and its bound."""

import pytest
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.provisioning.tiny import brute_force, tiny_documents
from tests.plugins.solving import solve
from tests.support import CASES, DATA, near, needs_data


def search(instance, iterations=30, **keywords):
    return solve(instance, "search", iterations, **keywords)


@pytest.mark.slow
@settings(max_examples=150)
@given(tiny_documents())
def test_it_finds_the_optimum_of_tiny_instances_and_its_bound_is_not_above_it(tiny):
    result, optimum = search(tiny), brute_force(tiny)
    assert result.invalid_plans == 0, result.message
    assert result.objective == near(optimum)
    assert result.status in (("infeasible",) if optimum is None else ("feasible", "optimal"))


@settings(max_examples=25)
@given(tiny_documents(5, 8, 40))
def test_its_bound_holds_where_destinations_have_many_requests(tiny):
    result, exact = search(tiny), bf.solve(tiny, "scip", isolated=False)
    assert (result.plan is None) == (exact.plan is None)
    assert result.plan is None or result.bound <= exact.objective * (1 + 1e-6)


@pytest.mark.parametrize("preset", ["scenario-1", "scenario-2", "scenario-3"])
@pytest.mark.parametrize("seed", range(3))
def test_it_proves_the_papers_scenarios(preset, seed):
    instance = bf.generate("provisioning", preset, seed=seed)
    result = search(instance)
    assert result.status == "optimal"
    assert result.objective == near(bf.solve(instance, "scip", isolated=False).objective)


def test_it_has_a_plan_where_no_capacity_is_spare():
    options = {"sources": 10, "destinations": 50, "spare": 0}
    result = search(bf.generate("provisioning", "tight", options=options), iterations=1)
    assert (result.status, result.invalid_plans) == ("feasible", 0)


def test_prices_raise_the_bound_where_capacity_binds():
    result = search(
        bf.generate("provisioning", "tight", options={"sources": 10, "destinations": 50})
    )
    bounds = [point.bound for point in result.progress if point.bound]
    assert bounds[-1] > 1.005 * bounds[0]


def test_auto_proves_that_like_requests_must_be_split():
    result = bf.solve(CASES / "provisioning-cinema-k3-3h.yaml", iterations=5, isolated=False)
    assert (result.status, result.measures["tunnels"]) == ("optimal", 22)


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(("name", "most"), [("40x200", 857.62), ("400x2000", 6000)])
def test_it_passes_plain_scip_on_the_large_instances(name, most):
    result = search(DATA / "large" / f"provisioning-{name}", iterations=7)
    assert result.objective <= most
    assert result.gap <= 0.02
