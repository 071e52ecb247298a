"""Each stage of each search lowers the bill, compared with the same run without it."""

from statistics import mean

import numpy as np
import pytest

import bitfreight as bf
from bitfreight_plugins.percentile.solvers.smoothed_bill import fit_levels
from tests.plugins.solving import solve
from tests.support import near

slow = pytest.mark.slow
SHORT_RTC_DAY = ("rtc", "day", {"slots": 48, "groups": 60})


def rise_without(stage, preset, iterations, seeds, **others):
    """The mean share by which the bill rises under the options `stage`."""
    problem, name, size = preset

    def rise(seed):
        instance = bf.generate(problem, name, seed=seed, options=size)
        whole = solve(instance, "search", iterations, options=others)
        reduced = solve(instance, "search", iterations, options=others | stage)
        return reduced.objective / whole.objective - 1

    return mean(map(rise, range(seeds)))


@pytest.mark.parametrize("stage", ["level_steps", "annealing"])
def test_each_stage_of_cloud_wan_lowers_the_bill(stage):
    assert rise_without({stage: False}, ("cloud-wan", "day", {}), 30, seeds=2) > 0.03


def test_the_greedy_start_lowers_the_bill_of_cloud_wan():
    """One round of annealing also hands out every free slot, so it is left out."""
    stage = {"greedy_start": False}
    assert rise_without(stage, ("cloud-wan", "day", {}), 1, seeds=2, annealing=False) > 0.03


def test_cutting_planes_alone_find_the_optimum_where_no_slot_is_free():
    instance = bf.generate("cloud-wan", "tiny", options={"percentile": 100, "reach": 3})
    found = solve(instance, "search", 1, options={"level_steps": False, "annealing": False})
    assert found.objective == near(solve(instance, "scip").objective)
    assert found.objective < 0.99 * solve(instance, "greedy").objective


@slow
@pytest.mark.parametrize(
    "stage", [{"ejection_chains": False}, {"free_slot_trading": False}], ids=str
)
def test_each_stage_of_cdn_lowers_the_bill_of_a_day(stage):
    assert rise_without(stage, ("cdn", "day", {}), 60, seeds=2) > 0.02


def test_the_fluid_start_lowers_the_bill_of_a_cdn_day_in_few_passes():
    assert rise_without({"fluid_start": False}, ("cdn", "day", {}), 10, seeds=2) > 0.05


@slow
def test_momentum_lowers_the_bill_of_a_cdn_day():
    """From the fluid start the levels have not far to go, so it is left out."""
    assert rise_without({"momentum": 0}, ("cdn", "day", {}), 60, seeds=2, fluid_start=False) > 0.02


def test_annealing_lowers_the_bill_of_a_tiny_cdn():
    assert rise_without({"annealing": False}, ("cdn", "tiny", {}), 400, seeds=2) > 0.03


def test_random_starts_lower_the_bill_of_a_tiny_cdn():
    """Annealing finds the same plans from either start here, so it is left out."""
    stage = {"random_starts": False}
    assert rise_without(stage, ("cdn", "tiny", {}), 400, seeds=8, annealing=False) > 0.03


@slow
@pytest.mark.parametrize(
    "stage", [{"smoothing": False}, {"free_slot_trading": False}, {"history_step": 0}], ids=str
)
def test_each_stage_of_the_trees_lowers_the_bill_of_a_day(stage):
    assert rise_without(stage, SHORT_RTC_DAY, 80, seeds=3) > 0.01


def test_the_descent_lowers_the_bill_of_tiny_trees():
    """Kicks need the descent, so they are off on both sides."""
    stage = {"descent": False}
    assert rise_without(stage, ("live-video", "tiny", {}), 300, seeds=8, kicks=False) > 0.03


@slow
def test_kicks_lower_the_bill_of_tiny_trees():
    preset = ("rtc", "tiny", {"slots": 8, "groups": 8})
    assert rise_without({"kicks": False}, preset, 400, seeds=6) > 0.03


@pytest.mark.parametrize("problem", ["cloud-wan", "cdn", "nba", "live-video", "rtc"])
def test_every_number_gives_a_plan_at_both_ends_of_its_range(problem):
    instance = bf.generate(problem, "tiny")
    schema = bf.find_solver(problem, "search").Options.model_json_schema()["properties"]
    numbers = {name: field for name, field in schema.items() if field["type"] != "boolean"}
    assert numbers
    for name, field in numbers.items():
        highest = field.get("maximum") or field["exclusiveMaximum"] - 1e-9
        for value in (field["minimum"], highest):
            assert solve(instance, "search", 30, options={name: value}).plan is not None
        with pytest.raises(bf.InputError, match=name):
            solve(instance, "search", 30, options={name: field["minimum"] - 1})


def test_a_search_of_the_trees_with_no_stage_left_is_refused():
    with pytest.raises(bf.InputError, match="smoothing and descent are both off"):
        solve(bf.generate("nba", "tiny"), "search", options={"smoothing": False, "descent": False})


@pytest.mark.parametrize("guess", [-5.0, 0.5, 100.0])
def test_a_fitted_level_is_exceeded_by_the_wanted_sum_over_its_meters(guess):
    rng = np.random.default_rng(0)
    load = rng.random((40, 6))
    is_free = rng.random(load.shape) < 0.2
    excess = np.array([0.01, 3, 200])
    level = np.full(3, guess)
    fit_levels(load, is_free, excess, level)
    over = np.where(is_free, 0, np.maximum(load - np.tile(level, 2), 0)).sum(axis=0)
    assert over[:3] + over[3:] == pytest.approx(excess)
