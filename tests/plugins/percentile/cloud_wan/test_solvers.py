import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.cloud_wan.solvers.search.solution import Solution
from tests.plugins.percentile.cloud_wan.tiny import brute_force, tiny_documents
from tests.plugins.solving import interrupt_after
from tests.support import DATA, cases, near, needs_data

SOLVERS = ["auto", "greedy", "scip", "search"]


@pytest.mark.parametrize(("path", "status", "objective"), cases("cloud-wan-"))
@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_exact_solvers_prove_each_known_answer(path, status, objective, solver):
    result = bf.solve(path, solver)
    assert (result.status, result.objective) == (status, near(objective))


@pytest.mark.parametrize(("path", "status", "objective"), cases("cloud-wan-"))
def test_the_search_alone_comes_within_a_percent(path, status, objective):
    assert bf.solve(path, "search", iterations=1000, isolated=False).objective <= 1.01 * objective


@settings(max_examples=100)
@given(tiny_documents(), st.sampled_from(["auto", "scip"]))
def test_exact_solvers_equal_brute_force(tiny, solver):
    result, optimum = bf.solve(tiny, solver, iterations=200, isolated=False), brute_force(tiny)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == near(optimum)


@pytest.mark.slow
@settings(max_examples=80)
@given(tiny_documents(7, 4, 4, 30), st.booleans())
def test_no_bound_on_the_way_exceeds_the_optimum(tiny, integral):
    tiny["integral"] = integral
    exact = bf.solve(tiny, "scip", isolated=False)
    result = bf.solve(tiny, iterations=3, isolated=False)
    assert exact.status in ("optimal", "infeasible")
    assert (result.plan is None) == (exact.plan is None)
    for point in result.progress:
        assert (point.bound or 0) <= exact.objective * (1 + 1e-6) + 1e-9


@pytest.mark.parametrize("solver", SOLVERS)
@settings(max_examples=30)
@given(
    tiny_documents(8, 5, 5, 40),
    st.sampled_from([1e-4, 0.37, 1e6 / 7]),
    st.sampled_from([1e-6, 1, 1e4]),
)
def test_every_offered_plan_passes_the_checker_at_any_scale(solver, tiny, rate_scale, price_scale):
    tiny["integral"] = False
    for site in tiny["sites"]:
        site["commit"] *= rate_scale
        site["price_per_mbps"] *= price_scale
        site["capacity"] = site["capacity"] and [one * rate_scale for one in site["capacity"]]
    for client in tiny["clients"]:
        client["demand"] = [one * rate_scale for one in client["demand"]]
    result = bf.solve(tiny, solver, iterations=20, isolated=False)
    assert result.status in ("optimal", "feasible", "infeasible"), result.message
    assert result.invalid_plans == 0


@pytest.mark.parametrize("integral", [True, False])
def test_on_a_day_planning_beats_greedy_and_the_bound_is_close(integral):
    instance = bf.generate("cloud-wan", "day", options={"integral": integral})
    result = bf.solve(instance, iterations=60)
    assert result.invalid_plans == 0
    assert result.objective < 0.8 * bf.solve(instance, "greedy").objective
    assert result.gap < 0.2


def test_greedy_fills_the_cheapest_site_first_and_makes_room_where_it_must():
    sites = [
        {"name": "dear", "price_per_mbps": 2},
        {"name": "cheap", "price_per_mbps": 1, "capacity": 10},
    ]
    clients = [
        {"name": "free", "demand": 12},
        {"name": "tied", "demand": [0, 10], "sites": ["cheap"]},
    ]
    plan = bf.solve(
        {"problem": "cloud-wan", "slots": 2, "sites": sites, "clients": clients}, "greedy"
    ).plan
    assert set(zip(*plan.to_dict()["traffic"].values(), strict=True)) == {
        (0, "free", "cheap", 10),
        (0, "free", "dear", 2),
        (1, "free", "dear", 12),
        (1, "tied", "cheap", 10),
    }


@pytest.mark.parametrize("solver", SOLVERS)
def test_infeasibility_names_the_slot_the_clients_and_the_shortfall(solver):
    instance = {
        "problem": "cloud-wan",
        "slots": 3,
        "sites": [{"name": "p", "capacity": 10}, {"name": "q"}, {"name": "r"}],
        "clients": [
            {"name": "a", "demand": 8, "sites": ["p", "q"]},
            {"name": "b", "demand": [5, 5, 9], "sites": ["p"]},
            {"name": "elsewhere", "demand": 99, "sites": ["r"]},
        ],
        "outages": [{"from": "q", "start": 1}],
    }
    result = bf.solve(instance, solver)
    assert result.status == "infeasible"
    assert result.message.splitlines() == [
        "Slot 2 is 7 Mb/s short.",
        "Needed by: a (8 Mb/s), b (9 Mb/s).",
        "The sites that they can reach: p (10 Mb/s).",
        "Cut off by outages: q.",
        "It is the worst of 2 short slots: 1, 2.",
    ]


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("sites", [[], [{"name": "p", "price_per_mbps": 2, "commit": 3}]])
def test_with_no_clients_only_the_commits_are_paid(solver, sites):
    instance = {"problem": "cloud-wan", "slots": 40, "sites": sites, "clients": []}
    assert bf.solve(instance, solver).objective == 6 * len(sites)


def test_scip_says_that_a_month_is_too_large():
    result = bf.solve(bf.generate("cloud-wan", "month"), "scip")
    assert (result.ending, "too large" in result.message) == ("unsupported", True)


@needs_data
def test_the_contests_sample_is_proved():
    result = bf.solve(DATA / "codecraft" / "official-sample", iterations=2000)
    assert (result.status, result.objective) == ("optimal", 5641)


@pytest.mark.slow
def test_a_few_rounds_on_many_slots_are_not_spent_on_heat():
    """With the full heat that long cycles get, this comes to about 7,400."""
    result = bf.solve(bf.generate("cloud-wan", "week"), "search", iterations=40, isolated=False)
    assert result.objective < 7200


@pytest.mark.slow
def test_a_cycle_that_is_interrupted_still_gives_its_plan(monkeypatch):
    """The one whole cycle before it comes to about 8,400."""
    interrupt_after(monkeypatch, Solution, "anneal", calls=40)
    result = bf.solve(bf.generate("cloud-wan", "week"), "search", iterations=400, isolated=False)
    assert result.objective < 7200
