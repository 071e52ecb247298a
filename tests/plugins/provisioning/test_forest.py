"""The pivot search's walk on the forest."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.provisioning.solvers.search.parameters import SearchParameters
from bitfreight_plugins.provisioning.solvers.search.pivot_search.annealing import ForestSearch
from bitfreight_plugins.provisioning.solvers.workspace import Workspace
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.provisioning.tiny import (
    document,
    rescale,
    tiny_documents,
    transportation,
    tuned_search,
)
from tests.plugins.solving import solve


def forest_alone(pivots, from_even_split=False, **values):
    class ForestAlone(bf.Solver):
        name = "forest-alone"
        problem = "provisioning"

        def solve(self, instance, run):
            work = Workspace(instance, run)
            network = work.network
            if (rates := work.settle_feasibility()) is None:
                return
            if from_even_split:
                rates = (network.demand / np.diff(network.first_choice))[network.choice_request]
            work.offer(rates)
            price = np.zeros(len(instance.sources))
            ForestSearch(work, price, SearchParameters(**values)).improve(pivots, Budget(run))

    return ForestAlone


def uneven(seed):
    """Amounts seldom balance, and set-up costs dominate."""
    return transportation(seed, sources=25, destinations=50, rate_limit=600, setup_scale=100)


@settings(max_examples=60)
@given(
    tiny_documents(5, 8, 40),
    st.sampled_from([1e-5, 0.37, 1, 1e6 / 7]),
    st.sampled_from([1e-7, 1, 1e8]),
)
def test_every_plan_is_valid_at_any_scale(tiny, rate_scale, cost_scale):
    rescale(tiny, rate_scale, cost_scale)
    solve(tiny, forest_alone(1000, temperature_scale=5))


@pytest.mark.parametrize(("seed", "optimum"), [(0, 969), (1, 889), (2, 973)])
def test_it_reaches_known_optima(seed, optimum):
    for scale in (1, 1e-4 / 3):
        result = solve(transportation(seed, scale), forest_alone(50_000))
        assert result.objective == pytest.approx(optimum)


def test_a_plan_with_cycles_is_a_valid_start():
    spread = document({"a": 6, "b": 6, "c": 6}, [3, 4, 5])
    assert solve(spread, forest_alone(2000, from_even_split=True)).objective == pytest.approx(2)


def test_rounding_does_not_pile_up_over_many_splits():
    instance = transportation(0, 0.1, sources=40, destinations=80, rate_limit=600, setup_scale=100)
    one_round = forest_alone(1_210_000, first_round_pivots=10_000)
    rates = solve(instance, one_round).plan["allocations"]["rate_mbps"]
    assert rates == pytest.approx(np.round(rates, 1), abs=1e-11, rel=0)


@pytest.mark.slow
def test_it_beats_the_tree_and_its_rebate_pays_where_set_up_costs_dominate():
    def total(**values):
        return sum(solve(uneven(seed), tuned_search(**values), 500).objective for seed in range(3))

    with_forest = total()
    assert with_forest < 0.995 * total(forest_share=0)
    assert with_forest < total(large_component=1000)
