import pytest
from hypothesis import assume, given, settings

import bitfreight as bf
from tests.plugins.multicast.one_link import admitted, batch, slots_of
from tests.plugins.multicast.tiny import tiny_documents
from tests.plugins.solving import solve

CONTROLLERS = ("greedy", "amoeba", "auto")


def backtest(instance, controller="auto", **keywords):
    """It has kept every promise and lost no step."""
    keywords = {"hindsight": 0, "iterations": 10, "isolated": False, **keywords}
    result = bf.backtest(instance, controller, **keywords)
    assert (result.status, result.lost_steps) == ("feasible", 0), result.message
    assert result.measures["broken_promises"] == 0
    return result


def crowded(seed=0, **options):
    options = {"transfers": 14, "slots": 6, "flows": 5, **options}
    return bf.generate("multicast", "b4", seed=seed, options=options)


@pytest.mark.slow
@settings(max_examples=25)
@given(document=tiny_documents())
def test_every_controller_keeps_the_rules_and_its_promises(document):
    assume(solve(document, "greedy").status != "infeasible")
    for controller in CONTROLLERS:
        backtest(document, controller)


@pytest.mark.parametrize("name", ["greedy", "amoeba"])
@pytest.mark.parametrize("limits", [{}, {"max_trees": 2, "max_reroutes": 1}])
def test_a_baseline_earns_what_the_solver_of_its_name_does(name, limits):
    instance = crowded(**limits)
    assert backtest(instance, name).objective == pytest.approx(solve(instance, name).objective)


@pytest.mark.slow
@pytest.mark.parametrize("limits", [{}, {"max_trees": 1}, {"max_trees": 2, "max_reroutes": 1}])
def test_over_several_draws_auto_beats_the_baselines_within_the_lanes_and_re_routes(limits):
    draws = [crowded(seed, **limits) for seed in range(3)]
    greedy, amoeba, auto = (
        sum(backtest(draw, name).objective for draw in draws) for name in CONTROLLERS
    )
    assert auto > max(greedy, amoeba)


@pytest.mark.parametrize("name", CONTROLLERS)
def test_an_unlimited_link_carries_everything_at_once(name):
    document = batch({"size": 1e6, "hard_deadline": 1}, {"size": 1, "release": 1}, slots=2)
    del document["links"][0]["capacity"]
    assert backtest(document, name).objective == 2


@pytest.mark.parametrize("name", CONTROLLERS)
def test_lost_steps_break_no_promise(name):
    class Flaky(bf.find_controller("multicast", name)):
        def decide(self, seen):
            return None if seen.slot % 2 else super().decide(seen)

    result = bf.backtest(crowded(), Flaky, hindsight=0, iterations=10, isolated=False)
    assert (result.lost_steps, result.measures["broken_promises"]) == (3, 0)
    assert result.objective > 0


def test_auto_with_no_time_is_first_come_first_served():
    hurried = backtest(crowded(), iterations=None, step_limit=1e-9)
    assert hurried.objective == pytest.approx(backtest(crowded(), "greedy").objective)


def test_auto_takes_the_best_of_those_that_arrive_together():
    document = batch({"size": 6}, {"size": 5, "profit": 0.8}, {"size": 5, "profit": 0.8})
    assert admitted(backtest(document)) == [1, 2]


def test_auto_never_drops_a_transfer_for_a_better_one():
    document = batch({"size": 15}, {"size": 10, "release": 1, "profit": 100}, slots=2)
    assert admitted(backtest(document)) == [0]


@pytest.mark.parametrize(("profit", "slots"), [(5, [0, 2]), (0.2, [0, 1])])
def test_auto_makes_a_transfer_late_only_for_one_that_earns_more_than_that_loses(profit, slots):
    urgent = {"size": 10, "release": 1, "hard_deadline": 2, "profit": profit}
    result = backtest(batch({"size": 20, "soft_deadline": 1}, urgent, slots=3))
    assert slots_of(result, 0) == slots


def test_auto_admits_a_poor_transfer_if_there_is_room_for_all():
    assert admitted(backtest(batch({"size": 1}, {"size": 1, "profit": 1e4}))) == [0, 1]


def test_auto_keeps_room_for_arrivals_like_those_so_far():
    """The long one would take the room of a short one in each later slot."""
    short = [{"size": 10, "release": slot, "hard_deadline": slot + 1} for slot in range(6)]
    assert admitted(backtest(batch(*short, {"size": 40, "release": 1}, slots=6))) == [*range(6)]


def test_auto_keeps_room_for_what_came_late_in_earlier_periods():
    def period():
        return batch({"size": 15}, {"size": 10, "release": 1, "profit": 100}, slots=2)

    assert admitted(backtest(period(), history=[period()])) == [1]


def test_auto_says_that_it_ignores_a_period_of_another_length():
    result = backtest(batch({"size": 1}, slots=2), history=[batch({"size": 1}, slots=3)])
    assert "do not have 2 slots" in result.message
