"""The bound from patterns: it is never above the optimum, and far above the other bound."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound import patterns
from bitfreight_plugins.provisioning.solvers.search.lagrangian_bound.capacity_prices import Prices
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.provisioning.tiny import (
    brute_force,
    document,
    only,
    tiny_documents,
    transportation,
    tuned_search,
)
from tests.plugins.solving import solve


class PatternsAlone(bf.Solver):
    """With a poor plan, which hides no false bound by closing the gap."""

    name = "patterns-alone"
    problem = "provisioning"

    def solve(self, instance, run):
        work = Workspace(instance, run)
        if (rates := work.settle_feasibility()) is None:
            return
        work.offer(rates)
        parameters = SearchParameters()
        if unit := patterns.find_unit(work, parameters):
            relaxation = patterns.PatternRelaxation(work, unit, Prices.zero(work), parameters)
            relaxation.improve(200, Budget(run))


@pytest.mark.slow
@settings(max_examples=100)
@given(tiny_documents(), st.sampled_from([1, 0.1, 1e-4 / 3, 1e6 / 7]), st.data())
def test_it_is_never_above_the_optimum_at_any_magnitudes(tiny, mbps, data):
    factors = st.sampled_from(data.draw(st.sampled_from([[1], [0.3], [1e-7, 1, 1e8]])))
    for tunnel in tiny["tunnels"]:
        tunnel["setup_cost"] *= data.draw(factors)
        factor = data.draw(factors)
        for terms in (tunnel, *tunnel["discounts"]):
            terms["price_per_mbps"] *= factor
    optimum = brute_force(tiny)
    for row in (*tiny["sources"], *tiny["destinations"], *tiny["tunnels"]):
        row["capacity"] = row["capacity"] and row["capacity"] * mbps
    for request in tiny["requests"]:
        request["rate"] *= mbps
    for tunnel in tiny["tunnels"]:
        for terms in (tunnel, *tunnel["discounts"]):
            terms["price_per_mbps"] /= mbps
        for step in tunnel["discounts"]:
            step["above"] *= mbps
    result = solve(tiny, PatternsAlone)
    assert optimum is None or result.bound <= optimum * (1 + 1e-12)


@pytest.mark.parametrize(("seed", "optimum"), [(0, 969), (1, 889), (2, 973)])
@pytest.mark.parametrize("scale", [1, 1e-4 / 3])
def test_it_comes_close_to_the_optimum_where_pricing_capacity_does_not(seed, optimum, scale):
    instance = transportation(seed, scale)
    assert 0.98 * optimum < solve(instance, "search", 200).bound <= optimum * (1 + 1e-12)
    assert solve(instance, tuned_search(max_pattern_items=0), 200).bound < 0.95 * optimum


def test_without_annealing_the_search_waits_for_it():
    options = only("slope_scaling", "lagrangian_bound")
    assert solve(transportation(0), "search", 10**6, options=options).bound > 0.98 * 969


@pytest.mark.parametrize(
    "instance",
    [
        document({"a": 2**0.5, "b": 2}, [3]),
        document({"a": 1 + 1e-8, "b": 1}, [2]),
        document({"a": 10**7, "b": 10**7 + 1}, [10**7 + 2]),
        document({"a": 2, "b": 2}, [3], defaults={"price": lambda rate: rate**2}),
    ],
    ids=["no unit", "nearly a unit", "too many units", "a price function"],
)
def test_it_claims_nothing_where_it_does_not_apply(instance):
    assert solve(instance, PatternsAlone).bound is None


@pytest.mark.slow
def test_its_patterns_lead_the_pivots_to_a_better_plan():
    instance = transportation(0, sources=50, destinations=50, rate_limit=30, setup_scale=100)
    unguided = solve(instance, tuned_search(max_pattern_items=0), 1000)
    assert solve(instance, "search", 1000).objective < 0.995 * unguided.objective
