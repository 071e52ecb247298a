"""Shifts of viewers among servers, which stand in for most new trees where audiences are large."""

import numpy as np
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.percentile.trees.tiny import offer_every_plan, tiny_documents, with_parameters
from tests.plugins.solving import solve


def test_shifts_lower_the_bill_where_few_trees_are_rebuilt(monkeypatch):
    """They save time, which a test cannot assert. Without rebuilds, only they can move traffic."""
    day = bf.generate("live-video", "day", options={"slots": 96, "streams": 80})
    rebuilt = solve(day, "search", 60, options={"shifts": False})
    with_parameters(monkeypatch, rebuilds_per_choice=0, least_rebuilt=0, least_feed_share=1)
    assert solve(day, "search", 60).objective < 1.05 * rebuilt.objective
    assert rebuilt.objective < 0.8 * solve(day, "greedy").objective


@settings(max_examples=60)
@given(tiny=tiny_documents("live-video", relays=6, slots=4, streams=3))
def test_shifts_respect_outages_links_and_capacities(monkeypatch, tiny):
    with_parameters(
        monkeypatch, small=0, rebuilds_per_choice=0, least_rebuilt=0.2, least_feed_share=1
    )
    result = solve(tiny, "search", 15)
    assert (result.plan is None) == (result.status == "infeasible")


def test_a_root_that_still_has_an_arc_is_not_replaced(monkeypatch):
    """Its idle child could otherwise take on viewers, with no way back to the new root."""
    rng = np.random.default_rng(0)
    names = list("abcd")
    users = [
        {"name": f"u{row}", "servers": names, "count": rng.integers(2, 30, 60)} for row in range(4)
    ]
    stream = {"producer": "u0", "viewers": ["u1", "u2", "u3"]}
    document = {
        "problem": "live-video",
        "slots": 60,
        "servers": [{"name": name, "price_per_mbps": 1} for name in names],
        "users": users,
        "streams": [stream | {"name": row, "rate": 1 + row % 5} for row in range(20)],
    }
    offer_every_plan(monkeypatch)
    assert solve(document, "search", 30, options={"shifts": False}).status == "feasible"
