"""The rounds of the search: the fluid model, their pace, and their threads."""

import pytest
from hypothesis import given, settings

import bitfreight as bf
from bitfreight_plugins.percentile.solvers import base
from bitfreight_plugins.percentile.trees.check import server_egress
from bitfreight_plugins.percentile.trees.solvers import methods
from bitfreight_plugins.percentile.trees.solvers.routing import router
from bitfreight_plugins.percentile.trees.solvers.search import fluid_smoothing
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.percentile.trees.tiny import (
    PROBLEMS,
    offer_every_plan,
    tiny_documents,
    with_parameters,
)
from tests.plugins.solving import interrupt_after, solve

SHORT_DAYS = {
    "nba": {"slots": 96, "streams": 100},
    "live-video": {"slots": 96, "streams": 80},
    "rtc": {"slots": 48, "groups": 60},
}


def short_day(problem, seed=0):
    return bf.generate(problem, "day", seed=seed, options=SHORT_DAYS[problem])


def test_the_fluid_model_lowers_the_bill_of_large_audiences(monkeypatch):
    day = short_day("live-video")
    guided = solve(day, "search", 20)
    with_parameters(monkeypatch, least_feed_share=1)
    assert guided.objective < 0.97 * solve(day, "search", 20).objective


@settings(max_examples=60)
@given(tiny=tiny_documents("live-video", relays=6, slots=4, streams=3))
def test_flows_become_trees_that_respect_outages_and_links(monkeypatch, tiny):
    with_parameters(
        monkeypatch,
        small=0,
        rebuilds_per_choice=0,
        least_rebuilt=0.2,
        pool_effort=1,
        least_feed_share=0,
    )
    monkeypatch.setattr(router, "_LEAST_PART", 1)
    monkeypatch.setattr(fluid_smoothing, "_LEAST_PART", 1)
    offer_every_plan(monkeypatch)
    result = solve(tiny, "search", 25, threads=2)
    assert (result.plan is None) == (result.status == "infeasible")


def test_the_fluid_model_plans_more_servers_than_a_word_has_bits(monkeypatch):
    options = {"slots": 40, "servers": 70, "audiences": 70, "streams": 60}
    instance = bf.generate("live-video", "day", options=options)
    guided = solve(instance, "search", 20)
    with_parameters(monkeypatch, least_feed_share=1)
    assert guided.objective < solve(instance, "search", 20).objective


def test_headroom_lowers_the_bill_where_bursts_fill_their_servers(monkeypatch):
    """Without it, a full server keeps viewers that another in a free slot has room for."""
    document = short_day("live-video").to_dict()
    greedy = solve(document, "greedy")
    largest = server_egress(greedy.instance, greedy.plan).max()
    for server in document["servers"]:
        server["capacity"] = round(0.5 * largest)
    with_parameters(monkeypatch, least_feed_share=1)
    roomy = solve(document, "search", 60)
    with_parameters(monkeypatch, least_feed_share=1, headroom=0)
    assert roomy.objective < 0.99 * solve(document, "search", 60).objective


@pytest.mark.parametrize("problem", PROBLEMS)
def test_one_seed_and_one_number_of_threads_give_one_plan(monkeypatch, problem):
    monkeypatch.setattr(router, "_LEAST_PART", 100)
    monkeypatch.setattr(fluid_smoothing, "_LEAST_PART", 100)
    day = short_day(problem)
    alone = solve(day, "auto", 40)
    first, second = (solve(day, "auto", 40, threads=3) for _ in range(2))
    assert first.plan == second.plan
    assert first.plan != alone.plan
    assert first.objective < 1.05 * alone.objective


@pytest.mark.parametrize("problem", ["live-video", "rtc"])
def test_a_long_run_that_is_interrupted_has_nearly_the_plan_of_a_short_one(monkeypatch, problem):
    with_parameters(monkeypatch, first_deliveries=0)
    day = short_day(problem)
    short = solve(day, "search", 60)
    interrupt_after(monkeypatch, methods.Incumbent, "keep", 30)
    assert solve(day, "search", 100_000).objective < 1.1 * short.objective


def test_a_second_call_goes_on_with_longer_rounds(monkeypatch):
    """Two calls that each began anew would have the same short rounds."""
    with_parameters(monkeypatch, first_deliveries=0)
    rounds = []

    def search_twice(solver, instance, run):
        search = solver.begin(instance, run)
        for _ in range(2):
            search.search(Budget(run))
            rounds.append(search._rounds._pace.rounds)

    monkeypatch.setattr(base.Search, "solve", search_twice)
    solve(short_day("rtc"), "search", 100)
    assert rounds[0] >= 3
    assert rounds[1] == rounds[0] + 1
