"""Starts that cdn's own solvers would not have written."""

import pytest

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.solvers.search import multilevel
from tests.plugins.solving import solve
from tests.support import near

each_solver = pytest.mark.parametrize("solver", ["auto", "search", "scip"])


def document(*demands):
    return {
        "problem": "cdn",
        "slots": 1,
        "servers": [
            {"name": "hub", "price_per_mbps": 0},
            {"name": "cheap", "parent": "hub", "price_per_mbps": 1, "capacity": 10},
            {"name": "dear", "parent": "hub", "price_per_mbps": 5},
        ],
        "customers": [{"name": f"c{row}", "demand": rate} for row, rate in enumerate(demands)],
    }


def plan(*servers):
    rows = list(range(len(servers)))
    return {"assignments": {"slot": [0] * len(rows), "customer": rows, "server": list(servers)}}


@each_solver
def test_a_customer_without_demand_may_be_anywhere(solver):
    result = solve(document(4, 0, 6), solver, 30, start=plan("dear", "hub", "dear"))
    assert result.objective == near(10)


@each_solver
def test_a_start_that_is_over_a_capacity_leads_to_no_false_bound(solver):
    tight = document(6, 4.000008)
    optimum = solve(tight, "scip").objective
    result = solve(tight, solver, 30, start=plan("cheap", "cheap"))
    assert result.objective == near(10.000008)
    assert all(
        point.bound is None or point.bound <= optimum * 1.000001 for point in result.progress
    )


@pytest.mark.slow
def test_many_alike_customers_go_on_from_a_start_whether_or_not_it_splits_bundles(monkeypatch):
    monkeypatch.setattr(multilevel, "_QUICK_PASS", 0)
    demand = bf.generate("cdn", "day", options={"customers": 120}).customers.demand.by_slot()
    crowd = {
        "problem": "cdn",
        "slots": len(demand),
        "servers": [{"name": f"e{row}", "price_per_mbps": 1 + row / 5} for row in range(6)],
        "customers": [
            {"name": f"c{row}", "demand": rates} for row, rates in enumerate(demand.T.tolist())
        ],
    }
    fresh = solve(crowd, "search", 30)
    singly = solve(crowd, "search", 3, options={"coarsening": False})
    moved = []
    adopt = multilevel.PenaltyMethod.adopt

    def watch(search, assignment):
        adopt(search, assignment)
        moved.append((assignment.shape[1], search.best_cost))

    monkeypatch.setattr(multilevel.PenaltyMethod, "adopt", watch)
    solve(crowd, "search", 30, start=fresh)
    assert moved[0] == (8, near(fresh.objective))  # in the bundles that it came from
    for start in (singly, solve(crowd, "greedy")):
        warm = solve(crowd, "search", 30, start=start)
        assert warm.objective < min(start.objective, 1.03 * fresh.objective)
