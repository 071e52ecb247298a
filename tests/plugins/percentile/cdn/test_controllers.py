import dataclasses
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.controllers.auto import Auto
from tests.framework.online.scripts import play
from tests.plugins.percentile.cdn.periods import period_before
from tests.plugins.percentile.cdn.tiny import brute_force, tiny_documents
from tests.plugins.solving import solve
from tests.support import near

SHORT = {"slots": 96, "percentile": 90, "edges": 8, "customers": 24}


@cache
def short_day(seed):
    return bf.generate("cdn", "day", seed=seed, options=SHORT)


@cache
def bill(seed, controller="auto", lag=0, has_history=False):
    history = [period_before("day", seed, **SHORT)] * has_history
    result = play(short_day(seed), controller, lag=lag, history=history, iterations=30)
    assert result.lost_steps == 0, result.message
    return result.objective


def test_greedy_at_lag_0_is_the_solver_greedy():
    assert bill(0, "greedy") == near(solve(short_day(0), "greedy").objective)


@pytest.mark.parametrize("controller", ["auto", "greedy"])
@settings(max_examples=25)
@given(tiny_documents(), st.integers(0, 1), st.booleans())
def test_no_step_is_lost_on_any_instance(controller, tiny, lag, has_history):
    history = [tiny | {"percentile": 99}] * has_history
    result = play(tiny, controller, lag=lag, history=history, iterations=2)
    assert result.lost_steps == 0, result.message
    assert (result.plan is None) == (brute_force(tiny) is None), result.message


@pytest.mark.slow
@pytest.mark.parametrize("lag", [0, 1])
def test_auto_gets_half_of_the_saving_of_hindsight_and_more_with_a_history(lag):
    greedy, alone, informed = np.sum(
        [
            [bill(seed, "greedy", lag), bill(seed, lag=lag), bill(seed, "auto", lag, True)]
            for seed in (0, 1)
        ],
        axis=0,
    )
    best = sum(solve(short_day(seed), "search", 60).objective for seed in (0, 1))
    assert informed < alone < (greedy + best) / 2


@pytest.mark.slow
def test_the_history_of_other_customers_does_little_harm():
    misled = play(short_day(0), "auto", history=[short_day(1)], iterations=30)
    assert misled.objective < 1.05 * bill(0)


@pytest.mark.slow
def test_auto_still_saves_where_samples_are_missing_and_steps_are_skipped():
    class Starved(Auto):
        def decide(self, seen):
            if seen.slot % 10 == 9:
                return [-1] * len(seen.demand)
            rng = np.random.default_rng(seen.slot)
            gaps = {
                key: np.where(rng.random(len(value)) < 0.2, np.nan, value)
                for key, value in (("demand", seen.demand), ("traffic", seen.traffic))
            }
            return super().decide(dataclasses.replace(seen, **gaps))

    result = play(short_day(0), Starved, lag=1, iterations=30)
    assert result.lost_steps == 0, result.message
    assert result.objective < 0.9 * bill(0, "greedy", 1)


@pytest.mark.slow
def test_auto_plans_a_period_of_more_slots_than_a_scenario_has_rows():
    class Coarse(Auto):
        parameters = dataclasses.replace(Auto.parameters, rows=36)

    assert play(short_day(0), Coarse, iterations=30).objective < 0.9 * bill(0, "greedy")


def test_auto_moves_nothing_once_steady_demand_has_settled():
    instance = bf.generate("cdn", "tiny").to_dict() | {
        "slots": 30,
        "percentile": 100,
        "outages": [],
    }
    for row in instance["customers"]:
        row["demand"] = row["demand"][0]
    for row in instance["servers"]:
        row["miss_rate"] = 0.2
    assert play(instance, "auto", iterations=30).moved_share < 0.02
