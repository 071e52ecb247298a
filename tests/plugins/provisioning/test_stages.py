"""Each stage and option of `search` earns its place: at equal effort, the plan is worse without."""

import pytest

import bitfreight as bf
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.provisioning.tiny import STAGES, document, only, transportation
from tests.plugins.solving import solve


def search(instance, iterations, **options):
    return solve(instance, "search", iterations, options=options)


def tight(**options):
    options = {"sources": 10, "destinations": 50} | options
    return bf.generate("provisioning", "tight", options=options)


def test_every_switch_is_a_stage_that_is_tested_here():
    options = bf.find_solver("provisioning", "search").Options.model_fields
    assert {name for name, field in options.items() if field.annotation is bool} == set(STAGES)


def test_the_greedy_start_beats_a_maximum_flow():
    instance = bf.generate("provisioning", "scenario-2")
    greedy = search(instance, 1, **only("greedy_start"))
    assert greedy.objective < 0.9 * search(instance, 1, **only()).objective


def test_the_mph_start_splits_a_request_under_a_convex_price():
    squares = document({"a": None, "b": None}, [10], defaults={"price": lambda rate: rate**2})
    assert search(squares, 1).objective == pytest.approx(50)
    assert search(squares, 1, mph_start=False).objective == pytest.approx(100)


def test_slope_scaling_gives_a_better_start_where_the_greedy_one_gets_stuck():
    instance = tight(sources=12, destinations=40, copies=3, spare=0)
    assert search(instance, 1).objective < 0.97 * search(instance, 1, slope_scaling=False).objective


def test_the_lagrangian_stage_gives_the_bound_and_its_prices_a_better_plan():
    priced = search(tight(), 30)
    unpriced = search(tight(), 30, lagrangian_bound=False)
    assert priced.gap < 0.04
    assert unpriced.bound == 0
    assert priced.objective < unpriced.objective


def test_ruin_and_recreate_beats_pivots_alone_where_few_requests_are_split():
    pivots_alone = search(tight(), 30, ruin_recreate=False)
    assert search(tight(), 30).objective < 0.98 * pivots_alone.objective


def test_the_pivot_search_beats_ruin_and_recreate_alone_on_fixed_charge_transportation():
    instance = transportation(0, sources=12, destinations=15)
    without = search(instance, 100, pivot_search=False)
    assert search(instance, 100).objective < 0.99 * without.objective


@pytest.mark.parametrize("stage", ["ruin_recreate", "pivot_search"])
def test_either_annealing_is_worse_when_it_is_far_too_hot(stage):
    options = only("greedy_start", "slope_scaling", stage)
    hot = search(tight(), 30, **options, temperature_scale=100)
    assert search(tight(), 30, **options).objective < hot.objective


def test_chains_of_five_beat_chains_of_two_on_a_tight_instance():
    assert search(tight(), 30).objective < search(tight(), 30, longest_chain=2).objective


@pytest.mark.parametrize("stages", [(), ("lagrangian_bound",)])
def test_without_annealing_it_ends_before_its_limit(stages, monkeypatch):
    steps = Budget.steps

    def counted(budget):
        for step in steps(budget):
            assert step < 100_000
            yield step

    monkeypatch.setattr(Budget, "steps", counted)
    assert search(tight(), 200_000, **only(*stages)).status == "feasible"


def test_with_every_stage_off_it_still_proves_infeasibility():
    assert search(document({"a": 1}, [2]), 1, **only()).status == "infeasible"


@pytest.mark.parametrize("option", [{"temperature_scale": 0}, {"longest_chain": 1}])
def test_an_option_out_of_range_is_refused(option):
    with pytest.raises(bf.InputError, match=f"option {next(iter(option))}"):
        search(tight(), 1, **option)
