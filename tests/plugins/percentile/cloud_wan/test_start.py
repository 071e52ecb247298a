"""Starts that cloud-wan's own solvers would not have written."""

import pytest

from tests.plugins.solving import solve
from tests.support import near

each_solver = pytest.mark.parametrize("solver", ["auto", "search", "scip"])


def plan(*rows):
    columns = zip(("slot", "site", "rate_mbps"), zip(*rows, strict=True), strict=True)
    return {"traffic": {"client": ["c"] * len(rows)} | {key: list(own) for key, own in columns}}


@each_solver
@pytest.mark.parametrize("integral", [False, True])
def test_rows_may_repeat_or_carry_nothing(solver, integral):
    document = {
        "problem": "cloud-wan",
        "slots": 2,
        "percentile": 50,
        "integral": integral,
        "sites": [{"name": name, "price_per_mbps": 1, "commit": 0.5} for name in "pqr"],
        "clients": [{"name": "c", "demand": [6, 8], "sites": ["p", "q"]}],
    }
    start = plan((1, "p", 3), (0, "r", 0), (0, "p", 6), (1, "q", 0), (1, "p", 5))
    assert solve(document, solver, 30, start=start).objective == near(1.5)


@each_solver
def test_a_start_that_is_over_a_capacity_leads_to_no_false_bound(solver):
    document = {
        "problem": "cloud-wan",
        "slots": 1,
        "sites": [
            {"name": "p", "price_per_mbps": 1, "capacity": 1000},
            {"name": "q", "price_per_mbps": 1e6},
        ],
        "clients": [{"name": "c", "demand": 1000.0008}],
    }
    result = solve(document, solver, 30, start=plan((0, "p", 1000.0008)))
    assert result.objective == near(1000.0008)
    assert all(point.bound is None or point.bound <= 1800.002 for point in result.progress)
    assert result.status == "feasible"
