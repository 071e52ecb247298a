"""Starts that the tree problems' own solvers would not have written."""

import pytest

from tests.plugins.solving import solve
from tests.support import near

each_solver = pytest.mark.parametrize("solver", ["auto", "search", "scip"])


def table(columns, *rows):
    """All rows are of the stream x in slot 0."""
    named = {name: [row[at] for row in rows] for at, name in enumerate(columns.split())}
    return {"slot": [0] * len(rows), "stream": ["x"] * len(rows), **named}


def live_video(capacity):
    return {
        "problem": "live-video",
        "slots": 1,
        "servers": [
            {"name": "a", "price_per_mbps": 1, "capacity": capacity},
            *({"name": name, "price_per_mbps": 3} for name in "bcd"),
        ],
        "users": [
            {"name": "p", "servers": ["a"]},
            {"name": "v", "servers": ["a", "b"], "count": 3},
        ],
        "streams": [{"name": "x", "producer": "p", "viewers": ["v"], "rate": 2}],
    }


@each_solver
def test_feeds_may_repeat_or_be_idle_and_relays_may_serve_nobody(solver):
    start = {
        "uploads": table("server", ["a"]),
        "arcs": table("from to", "cd", "ab", "bc"),
        "feeds": table(
            "user server count", ("v", "b", 1), ("p", "d", 0), ("v", "a", 1), ("v", "b", 1)
        ),
    }
    result = solve(live_video(100), solver, 30, start=start)
    objectives = list(dict.fromkeys(point.objective for point in result.progress))
    assert objectives[:2] == [28, 16]  # the same plan, without its dead end
    assert result.objective == near(6)


@each_solver
def test_a_node_that_leads_to_no_destination_is_dropped(solver):
    document = {
        "problem": "nba",
        "slots": 1,
        "nodes": [{"name": name, "price_per_mbps": 1} for name in "abcd"],
        "streams": [{"name": "x", "source": "a", "destinations": ["b"], "rate": 2}],
    }
    result = solve(document, solver, 30, start={"arcs": table("from to", "cd", "ab", "ac")})
    assert result.objective == near(4)


@each_solver
def test_a_start_that_is_over_a_capacity_leads_to_no_false_bound(solver):
    start = {
        "uploads": table("server", ["a"]),
        "arcs": table("from to"),
        "feeds": table("user server count", ("v", "a", 3)),
    }
    result = solve(live_video(6 - 5e-6), solver, 30, start=start)
    assert result.objective == near(6)
    # With a's room for a feed and an arc, b must feed the other two.
    assert all(point.bound is None or point.bound <= 16.00001 for point in result.progress)
