"""The pivot search alone, from the plan of slope scaling."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.pivot_search.annealing import PivotSearch
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.provisioning.tiny import (
    allocations,
    brute_force,
    document,
    only,
    rescale,
    tiny_documents,
    transportation,
)
from tests.plugins.solving import solve


class FromEvenSplit(bf.Solver):
    """Pivots from a plan that is full of cycles, which no stage of `search` would hand over."""

    name = "even-split"
    problem = "provisioning"

    def solve(self, instance, run):
        work = Workspace(instance, run)
        network = work.network
        work.offer((network.demand / np.diff(network.first_choice))[network.choice_request])
        search = PivotSearch(work, np.zeros(len(instance.sources)), SearchParameters())
        search.improve(2000, Budget(run))


def pivot(instance, iterations=2, **limits):
    return solve(
        instance, "search", iterations, options=only("slope_scaling", "pivot_search"), **limits
    )


@pytest.mark.slow
@settings(max_examples=80)
@given(tiny_documents())
def test_pivots_reach_the_optimum_of_tiny_instances(tiny):
    result, optimum = pivot(tiny), brute_force(tiny)
    assert (result.status == "infeasible") == (optimum is None)
    assert result.objective == pytest.approx(optimum)


@settings(max_examples=50)
@given(
    tiny_documents(5, 8, 40),
    st.sampled_from([1e-5, 0.37, 1, 1e6 / 7]),
    st.sampled_from([1e-7, 1, 1e8]),
)
def test_every_plan_is_valid_at_any_scale(tiny, rate_scale, cost_scale):
    rescale(tiny, rate_scale, cost_scale)
    pivot(tiny)


@pytest.mark.parametrize(("seed", "optimum"), [(0, 969), (1, 889), (2, 973)])
def test_rounding_opens_no_tunnel_where_fractional_rates_fit_exactly(seed, optimum):
    """The solver `scip` proves these optima, but takes seconds to."""
    for scale in (1, 0.1, 1e-4 / 3, 1e6 / 7):
        assert pivot(transportation(seed, scale), 30).objective == pytest.approx(optimum)


def test_a_plan_with_cycles_is_a_valid_start():
    spread = document({"a": 6, "b": 6, "c": 6}, [3, 4, 5])
    assert solve(spread, FromEvenSplit).objective == pytest.approx(2)


def test_a_convex_price_is_split_evenly():
    squares = document({"a": None, "b": None}, [10], defaults={"price": lambda rate: rate**2})
    assert list(allocations(pivot(squares)).values()) == pytest.approx([5, 5])


def test_a_price_in_steps_is_filled_to_the_edge_of_a_step():
    def ports(each, mbps):
        return {"price": lambda rate: each * math.ceil(rate / mbps - 1e-9)}

    steps = document({"a": None, "b": None}, [13], {"a": ports(10, 10), "b": ports(4, 3)}, {})
    assert pivot(steps).objective == pytest.approx(14)


@pytest.mark.parametrize("rates", [[], [0], [0, 2]])
def test_free_plans_are_left_alone(rates):
    assert pivot(document({"a": 5, "b": 0}, rates, defaults={})).objective == 0


def test_the_same_seed_and_efforts_give_the_same_plan():
    instance = bf.generate("provisioning", "tight", seed=3)
    first, second = (pivot(instance, 20, seed=5) for _ in range(2))
    assert first.objective < solve(instance, "search", options=only("slope_scaling")).objective
    assert first.plan == second.plan
