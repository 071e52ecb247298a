"""The later stages of cloud-wan's and cdn's bound, against exact optima and against the groups."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.percentile.bounding import bounds_after
from tests.plugins.percentile.cdn import tiny as cdn
from tests.plugins.percentile.cloud_wan import tiny as cloud_wan


@pytest.mark.slow
@settings(max_examples=60)
@given(cloud_wan.tiny_documents(), st.sampled_from([1, 1e-6, 1e9]))
def test_no_bound_of_cloud_wan_is_above_the_optimum(tiny, scale):
    if (optimum := cloud_wan.brute_force(tiny)) is not None:
        for site in tiny["sites"]:
            site["price_per_mbps"] *= scale
        assert bounds_after(bf.load(tiny), 1, 30)[-1] <= optimum * scale * (1 + 1e-12)


@pytest.mark.slow
@settings(max_examples=60)
@given(cdn.tiny_documents())
def test_no_bound_of_cdn_is_above_the_optimum(tiny):
    if (optimum := cdn.brute_force(tiny)) is not None:
        assert bounds_after(bf.load(tiny), 1, 12)[-1] <= optimum * (1 + 1e-12)


# Each tier alone could be cheap, but not both. The optimum sends all to the dear edge.
DEAR_MISSES = {
    "problem": "cdn",
    "slots": 2,
    "servers": [
        {"name": "origin", "price_per_mbps": 10},
        {"name": "cheap", "parent": "origin", "price_per_mbps": 1, "miss_rate": 0.5},
        {"name": "dear", "parent": "origin", "price_per_mbps": 4, "miss_rate": 0},
    ],
    "customers": [{"name": "c", "demand": 10}],
}
# The cheap site is missing in more slots than are free, so the dear one needs the whole level.
CHEAP_AT_TIMES = {
    "problem": "cloud-wan",
    "slots": 20,
    "sites": [
        {"name": "cheap", "price_per_mbps": 1, "capacity": [10, 0] * 10},
        {"name": "dear", "price_per_mbps": 4},
        *({"name": f"idle{n}", "capacity": 0} for n in range(15)),  # too many for branching
    ],
    "clients": [{"name": "c", "demand": 10}],
}


@pytest.mark.parametrize("document", [DEAR_MISSES, CHEAP_AT_TIMES])
def test_prices_prove_what_sums_of_levels_cannot(document):
    groups, lagrangian = bounds_after(bf.load(document), 1, 100)
    assert groups == pytest.approx(10)
    assert 37 < lagrangian <= 40


@pytest.mark.parametrize("document", [DEAR_MISSES, CHEAP_AT_TIMES])
def test_short_calls_go_on_from_each_other(document):
    short = bounds_after(bf.load(document), 1, *[2] * 12)
    assert short[-1] > short[1]
    assert short[-1] == bounds_after(bf.load(document), 1, 24)[-1]


@pytest.mark.parametrize("seed", [1, 13])
def test_with_few_sites_branching_comes_close_to_the_optimum_from_below(seed):
    instance = bf.generate("cloud-wan", "tiny", seed=seed)
    exact = bf.solve(instance, "scip", isolated=False)
    assert exact.status == "optimal"
    groups, last = bounds_after(instance, 1, 80)
    assert groups < 0.93 * exact.objective
    assert 0.97 * exact.objective < last <= exact.objective
