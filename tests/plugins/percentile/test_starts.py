"""What the five problems do alike with a start. Odd forms of plans are tested beside each."""

import numpy as np
import pytest

import bitfreight as bf
from tests.plugins.solving import solve
from tests.support import near

# A preset, its size, and the iterations of a good plan.
CASES = {
    "cloud-wan": ("week", {}, 40),
    "cdn": ("day", {}, 60),
    "nba": ("day", {"slots": 48}, 150),
    "live-video": ("day", {"slots": 48}, 100),
    "rtc": ("day", {"slots": 48, "groups": 60}, 100),
}


def shuffled(plan):
    rng = np.random.default_rng(0)
    tables = {}
    for name, table in plan.items():
        order = rng.permutation(len(table["slot"]))
        tables[name] = {column: values[order] for column, values in table.items()}
    return tables


@pytest.fixture(scope="module", params=CASES)
def case(request):
    """An instance, a number of iterations, and the result of a fresh search with those."""
    preset, size, iterations = CASES[request.param]
    instance = bf.generate(request.param, preset, seed=3, options=size)
    return instance, iterations, solve(instance, "search", iterations)


@pytest.mark.slow
def test_a_short_search_improves_on_a_good_start_in_any_order_of_rows(case):
    instance, iterations, good = case
    short = iterations // 3
    warm = solve(instance, "search", short, seed=1, start=good)
    assert warm.objective < good.objective
    assert warm.objective != solve(instance, "search", short, seed=1).objective
    assert solve(instance, "search", short, seed=1, start=shuffled(good.plan)).plan == warm.plan


@pytest.mark.slow
def test_a_poor_start_does_not_hold_the_search_back(case):
    instance, iterations, fresh = case
    warm = solve(instance, "search", iterations, start=solve(instance, "greedy"))
    assert warm.objective < 1.03 * fresh.objective


@pytest.mark.parametrize("problem", CASES)
def test_scip_proves_the_same_optimum_from_any_start(problem):
    instance = bf.generate(problem, "tiny", seed=2, options={"slots": 4, "percentile": 75})
    fresh = solve(instance, "scip")
    for start in (fresh, solve(instance, "greedy")):
        warm = solve(instance, "scip", start=shuffled(start.plan))
        assert warm.status == "optimal"
        assert warm.objective == near(fresh.objective)
