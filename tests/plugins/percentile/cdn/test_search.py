"""The search's rounds, its threads, and how it goes on from a plan."""

import math

import numpy as np
import pytest

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.kernel.greedy import cheapest_first
from bitfreight_plugins.percentile.cdn.solvers import Search, methods
from bitfreight_plugins.percentile.cdn.solvers.search.passes import Passes
from bitfreight_plugins.percentile.cdn.solvers.search.starts import Starts
from bitfreight_plugins.runtime.budget import Budget
from tests.plugins.solving import solve
from tests.support import near

DAY = bf.generate("cdn", "day")


def count_calls(monkeypatch, owner, method):
    calls, original = [], getattr(owner, method)
    monkeypatch.setattr(owner, method, lambda *given: calls.append(given) or original(*given))
    return calls


def busy_period(price=(1, 2, 3), capacity=math.inf, commit=0, scale=1.0, outages=()):
    """Enough free slots and small customers for the fluid start, and one customer that is idle."""
    demand = scale * np.random.default_rng(0).uniform(1, 9, (12, 70))
    demand[0] = demand[:, 5] = 0
    terms = {"parent": "hub", "miss_rate": 0.2, "commit": commit}
    terms |= {"capacity": capacity} if capacity < math.inf else {}
    edges = [{"name": f"e{row}", "price_per_mbps": own} | terms for row, own in enumerate(price)]
    return {
        "problem": "cdn",
        "slots": 70,
        "percentile": 80,
        "servers": [{"name": "hub", "price_per_mbps": 1}, *edges],
        "customers": [{"name": f"c{row}", "demand": own} for row, own in enumerate(demand)],
        "outages": list(outages),
    }


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"price": (0, 2, 3), "capacity": 30},
        {"price": (1e-4, 1, 1e4), "capacity": 30},
        {"capacity": 26},
        {"commit": 10},
        {"scale": 1e-6},
        {"scale": 1e8},
        {"outages": [{"from": "e0", "start": 10, "end": 20}]},
    ],
    ids=str,
)
def test_the_fluid_start_leads_to_a_valid_plan_below_greedys(monkeypatch, changes):
    starts = count_calls(monkeypatch, Starts, "fluid")
    instance = busy_period(**changes)
    greedy = solve(instance, "greedy").objective or math.inf
    assert solve(instance, "search", 40).objective < greedy
    assert starts


@pytest.mark.slow
def test_threads_share_the_free_slots_without_losing_any_or_much_of_the_saving(monkeypatch):
    sweep = Passes.sweep

    def checked(self, state, *others):
        sweep(self, state, *others)
        assert len(self.works) == 3
        assert (state.spare >= 0).all()
        assert (state.is_free.sum(axis=0) + state.spare == DAY.free_slots).all()

    alone = solve(DAY, "search", 60).objective
    monkeypatch.setattr(Passes, "sweep", checked)
    assert solve(DAY, "search", 60, threads=3).objective == near(alone, rel=0.03)


@pytest.mark.slow
def test_a_second_call_goes_on_from_the_first(monkeypatch):
    bills = []

    def search_twice(self, instance, run):
        own = self.begin(instance, run)
        for _ in range(2):
            own.search(Budget(run))
            bills.append(own.board.best)

    monkeypatch.setattr(Search, "solve", search_twice)
    starts = count_calls(monkeypatch, Starts, "fluid")
    solve(DAY, "search", 70)
    assert len(starts) == 1
    assert bills[1] < bills[0]


@pytest.mark.slow
def test_the_search_goes_on_from_a_plan_that_is_better_than_its_own_first_round(monkeypatch):
    good = solve(DAY, "search", 70)
    rows = good.plan["assignments"]

    def given_plan(network, price):
        assignment = cheapest_first(network, price)
        if len(assignment) == DAY.slots:
            assignment[rows["slot"], rows["customer"]] = rows["server"]
        return assignment

    monkeypatch.setattr(methods, "cheapest_first", given_plan)
    reheats = count_calls(monkeypatch, Starts, "reheated")
    assert solve(DAY, "search", 12, seed=1).objective <= good.objective
    assert (reheats[0][1][rows["slot"], rows["customer"]] == rows["server"]).all()
