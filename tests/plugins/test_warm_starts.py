"""Every solver that goes on from a start reaches the known optimum, and claims nothing false."""

import pytest

import bitfreight as bf
from tests.plugins.provisioning.tiny import only
from tests.plugins.solving import solve
from tests.support import cases, near

SOLVERS = {
    "multicast": ("auto", "search", "pmd"),
    "store-forward": ("auto", "scip", "lp", "min-cost-flow"),
}
USUAL_SOLVERS = ("auto", "search", "scip")
SEARCH_ITERATIONS = 30


def known_optima():
    """One case of each problem is among the usual tests."""
    for case in cases(""):
        path, status, optimum = case.values
        if status == "optimal":
            marks = [pytest.mark.slow] + [pytest.mark.long] * (not case.id.endswith("mixed-1"))
            yield pytest.param(path, optimum, id=case.id, marks=marks)


def poor_plan(instance):
    if instance.problem == "provisioning":
        return solve(instance, "search", 1, options=only()).plan  # a maximum flow
    plan = solve(instance, "greedy").plan
    if instance.problem == "multicast":
        return {**plan, "sends": {column: [] for column in plan["sends"]}}
    return plan


def search_needs_longer_or_fails_alone_too(instance, start, optimum):
    longer = solve(instance, "search", 5 * SEARCH_ITERATIONS, start=start).objective
    if longer == near(optimum):
        return True
    alone = solve(instance, "search", SEARCH_ITERATIONS).objective
    return abs(longer - optimum) <= abs(alone - optimum) * (1 + 1e-6)


@pytest.mark.parametrize(("path", "optimum"), list(known_optima()))
def test_a_solver_reaches_the_optimum_from_an_optimal_start_and_from_a_poor_one(path, optimum):
    instance = bf.load(path)
    sign = -1 if instance.problem == "multicast" else 1
    for start in (solve(instance, "auto").plan, poor_plan(instance)):
        for solver in SOLVERS.get(instance.problem, USUAL_SOLVERS):
            iterations = SEARCH_ITERATIONS if solver == "search" else None
            result = solve(instance, solver, iterations, start=start)
            if result.ending == "unsupported" and solver in ("lp", "min-cost-flow"):
                continue
            assert result.bound is None or sign * (result.bound - optimum) <= 1e-6 * optimum, solver
            if solver != "search":
                assert (result.status, result.objective) == ("optimal", near(optimum)), solver
            elif result.objective != near(optimum):
                assert search_needs_longer_or_fails_alone_too(instance, start, optimum)
