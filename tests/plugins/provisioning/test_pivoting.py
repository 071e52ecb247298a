import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.provisioning.solvers.linear_start import linear_start
from bitfreight_plugins.provisioning.solvers.pivoting import PivotSearch, warm_up
from bitfreight_plugins.provisioning.solvers.stages import settle_feasibility
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.provisioning.tiny import (
    allocations,
    brute_force,
    document,
    rescale,
    tiny_documents,
)
from tests.plugins.solving import solve


class Pivots(bf.Solver):
    """The linear start, and then a thousand pivots for each iteration."""

    name = "pivots"
    problem = "provisioning"

    def prepare(self):
        warm_up()

    def first_rates(self, work, budget):
        return linear_start(work, budget)

    def solve(self, instance, run):
        work, budget = Workspace(instance, run), Budget(run)
        if (rates := self.first_rates(work, budget)) is None:
            assert settle_feasibility(work) is None
            return
        work.offer(rates)
        search = PivotSearch(work, np.zeros(len(instance.sources)))
        for _ in budget.steps():
            search.improve(1000, budget)


class FromEvenSplit(Pivots):
    """It starts from a plan that is full of cycles."""

    def first_rates(self, work, budget):
        network = work.network
        return (network.demand / np.diff(network.first_choice))[network.choice_request]


def pivot(instance, iterations=2, solver=Pivots, **limits):
    return solve(instance, solver, iterations, **limits)


def transportation(seed, scale=1.0):
    """Five sources with exactly the capacity that six destinations need."""
    rng = np.random.default_rng(seed)
    rates = rng.integers(2, 12, 6)
    capacities = 1 + rng.multinomial(rates.sum() - 5, [0.2] * 5)
    return {
        "problem": "provisioning",
        "items": [{"name": "f", "size": 1}],
        "sources": [{"name": f"s{s}", "capacity": capacities[s] * scale} for s in range(5)],
        "destinations": [{"name": f"d{d}"} for d in range(6)],
        "requests": [
            {"destination": f"d{d}", "item": "f", "rate": rates[d] * scale} for d in range(6)
        ],
        "tunnels": [
            {
                "source": f"s{s}",
                "destination": f"d{d}",
                "setup_cost": int(rng.integers(50, 200)),
                "price_per_mbps": rng.integers(1, 10) / scale,
            }
            for s in range(5)
            for d in range(6)
        ],
    }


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
    assert pivot(spread, solver=FromEvenSplit).objective == pytest.approx(2)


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
    assert first.objective < first.progress[0].objective
    assert first.plan == second.plan
