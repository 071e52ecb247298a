"""The search on bundles of customers that are alike."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bitfreight_plugins.percentile.cdn.solvers.search import multilevel
from tests.plugins.percentile.cdn.tiny import tiny_documents
from tests.plugins.solving import solve
from tests.support import DATA, near, needs_data


@pytest.fixture(scope="module", autouse=True)
def bundles_at_any_size():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(multilevel, "_QUICK_PASS", 0)
        yield


@pytest.mark.slow
@needs_data
def test_a_thousand_streams_on_many_servers_are_planned_better_than_by_the_contest():
    assert (
        solve(DATA / "outside/codecraft2/practice", "search", 60, time_limit=600).objective < 18_610
    )


@pytest.mark.parametrize(
    ("iterations", "sizes"), [(30, [8]), (500, [8, 16]), (800, [8, 16, 32, 80])]
)
def test_the_more_passes_there_are_the_smaller_the_bundles(monkeypatch, iterations, sizes):
    searched = []

    class Watched(multilevel.PenaltyMethod):
        def __init__(self, network, *others):
            searched.append(network.demand.shape[1])
            super().__init__(network, *others)

    monkeypatch.setattr(multilevel, "PenaltyMethod", Watched)
    demand = np.random.default_rng(0).lognormal(size=(80, 10))
    instance = {
        "problem": "cdn",
        "slots": 10,
        "percentile": 90,
        "servers": [{"name": f"e{row}", "price_per_mbps": 1} for row in range(4)],
        "customers": [{"name": f"c{row}", "demand": own} for row, own in enumerate(demand)],
    }
    assert solve(instance, "search", iterations).objective < solve(instance, "greedy").objective
    assert searched == sizes


@settings(max_examples=30)
@given(tiny_documents(), st.integers(0, 9))
def test_plans_of_bundles_hold_in_any_tree_and_outage(tiny, seed):
    """Each customer is cut into 20, of which only the first keeps its name and its outages."""
    rng = np.random.default_rng(seed)
    parts = [
        row | {"name": row["name"] + "'" * part, "demand": (share * row["demand"]).tolist()}
        for row in tiny["customers"]
        for part, share in enumerate(rng.dirichlet(np.full(20, 0.5), tiny["slots"]).T.round(2))
    ]
    cut = tiny | {"customers": parts}
    if solve(cut, "greedy").plan is not None:
        assert solve(cut, "search", 10).plan is not None


def test_bundles_that_do_not_fit_are_cut_smaller():
    """The ten first bundles hold eight customers each, and the small servers have room for four."""
    servers = [
        {"name": f"e{row}", "price_per_mbps": 1, "capacity": 4 if row else 45} for row in range(10)
    ]
    servers[0]["price_per_mbps"] = 2
    customers = [{"name": f"c{row}", "demand": 1} for row in range(80)]
    instance = {"problem": "cdn", "slots": 1, "servers": servers, "customers": customers}
    assert solve(instance, "search", 5).objective == near(36 + 2 * 44)
