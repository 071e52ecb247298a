"""Each stage of the search earns something that the search lacks with the stage switched off."""

import pytest

import bitfreight as bf
from tests.plugins.multicast.one_link import batch
from tests.plugins.solving import solve
from tests.support import CASES

STAGES = ("construction", "relaxation", "realtime_routing", "diving", "benders", "annealing")


def crowded(**options):
    sizes = {"flows": 5, "transfers": 20, "slots": 6}
    return bf.generate("multicast", "b4", seed=0, options=sizes | options)


def search(instance, stages, iterations=2, **options):
    switches = {stage: stage in stages for stage in STAGES}
    return solve(instance, "search", iterations, options=switches | options)


def in_the_way(rate):
    """A transfer needs all of a-b. The flow's short path crosses it, and its long one does not."""
    document = batch({"size": 10})
    document["links"] = [
        {"from": tail, "to": head, "capacity": 10, "duplex": "one-way"}
        for tail, head in ["sa", "ab", "bt", "sx", "xy", "yz", "zt"]
    ]
    document["realtime"] = [{"name": "r", "source": "s", "destination": "t", "rate": rate}]
    return document


def test_with_every_stage_off_the_search_gives_the_plan_of_greedy_and_ends():
    assert search(crowded(), [], iterations=10**12).plan == solve(crowded(), "greedy").plan


@pytest.mark.parametrize(
    ("stage", "needs", "iterations"),
    [
        ("construction", [], 2),
        ("diving", ["relaxation"], 2),
        ("benders", ["relaxation"], 20),
        ("annealing", [], 2),
    ],
)
def test_a_stage_raises_the_profit(stage, needs, iterations):
    without = search(crowded(), needs, iterations)
    assert search(crowded(), [*needs, stage], iterations).objective > without.objective + 1


def test_the_relaxation_tightens_the_bound():
    assert search(crowded(), ["relaxation"]).bound < 0.6 * search(crowded(), []).bound


@pytest.mark.parametrize("limits", [{"max_trees": 2}, {"max_trees": 3, "max_reroutes": 0}], ids=str)
def test_diving_gains_within_few_lanes_and_reroutes(limits):
    instance = crowded(**limits)
    assert search(instance, ["relaxation", "diving"]).objective > search(instance, []).objective


@pytest.mark.slow
def test_benders_finds_a_plan_that_all_other_stages_miss():
    without = solve(crowded(), "search", 20, options={"benders": False})
    assert solve(crowded(), "search", 20).objective > without.objective + 0.1


@pytest.mark.parametrize(("rate", "stage"), [(4, "diving"), (0.1, "annealing")])
def test_realtime_routing_clears_a_link_for_a_transfer(rate, stage):
    """Heavy flows move as the relaxation is solved, and light ones before a run of annealing."""
    stages = ["relaxation", stage]
    assert search(in_the_way(rate), stages).objective == 0
    assert search(in_the_way(rate), [*stages, "realtime_routing"]).objective == 1


def test_more_annealing_moves_earn_more():
    instance = crowded(transfers=40, slots=10)
    few, many = (search(instance, ["annealing"], annealing_moves=n) for n in (1, 10))
    assert many.objective > few.objective


def test_fewer_benders_proposals_leave_iterations_for_annealing():
    stages = ["relaxation", "benders", "annealing"]
    one, many = (search(crowded(), stages, 3, benders_proposals=n) for n in (1, 150))
    assert one.objective > many.objective


def test_the_exact_program_lets_auto_prove_what_the_search_cannot():
    path = CASES / "multicast-mixed-1.yaml"
    assert solve(path, "search", 30).status == "feasible"
    assert solve(path, "auto", 30).status == "optimal"


@pytest.mark.parametrize(
    "options", [{"annealing_moves": 0}, {"benders_proposals": 0}, {"tabu_steps": 5}], ids=str
)
def test_a_value_out_of_range_or_an_internal_parameter_is_refused(options):
    with pytest.raises(bf.InputError, match=next(iter(options))):
        solve(batch({"size": 1}), "search", options=options)
