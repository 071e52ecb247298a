import pytest
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.provisioning.tiny import (
    allocations,
    brute_force,
    document,
    price_by_the_port,
    tiny_documents,
)
from tests.plugins.solving import solve
from tests.support import CASES

SOLVERS = bf.catalog("provisioning")["problems"][0]["solvers"]
OPTIONS = next(solver for solver in SOLVERS if solver["name"] == "mph")["options"]
PAPER_ORDERS = [
    name for name in OPTIONS[0]["type"].split(" | ") if name not in ("best", "as-given")
]


def mph(instance, order="as-given", seed=0, **options):
    return solve(instance, "mph", options={"order": order, **options}, seed=seed)


@pytest.mark.slow
@settings(max_examples=200)
@given(tiny_documents(5, 6, 30))
def test_the_shortcut_equals_the_convolution_on_the_grid(tiny):
    quick, full = mph(tiny), mph(tiny, shortcut=False)
    assert quick.status == full.status
    if quick.plan is not None:
        assert allocations(quick) == pytest.approx(allocations(full))


@settings(max_examples=150)
@given(tiny_documents(4, 1, 8))
def test_a_single_request_is_routed_optimally(tiny):
    assert mph(tiny).objective == pytest.approx(brute_force(tiny))


@given(tiny_documents(3, 1, 8))
def test_the_grid_is_optimal_for_a_price_that_is_not_concave(tiny):
    price_by_the_port(tiny, 3)
    assert mph(tiny).objective == pytest.approx(brute_force(tiny))


@pytest.mark.parametrize("shortcut", [True, False])
def test_on_a_tie_one_tunnel_is_filled_before_the_next_opens(shortcut):
    instance = document({"a": 60, "b": 60, "c": 60}, [100])
    assert allocations(mph(instance, shortcut=shortcut)) == {(0, "a"): 60, (0, "b"): 40}


def test_an_exact_fit_off_the_grid_is_found():
    instance = document({"a": 33.37, "b": 33.37, "c": 33.37}, [100.11])
    assert allocations(mph(instance)) == pytest.approx({(0, name): 33.37 for name in "abc"})


def test_a_near_miss_off_the_grid_is_not_taken_for_a_fit():
    instance = document({"a": 99.9, "b": 100}, [100], {"b": {"setup_cost": 1.5}})
    assert allocations(mph(instance)) == {(0, "b"): 100}


def test_getting_stuck_is_not_a_proof_of_infeasibility():
    result = mph(CASES / "provisioning-dead-end.yaml")
    assert result.status == "no_plan"
    assert "stuck on request 1 (g for t2), although a plan exists" in result.message


def test_best_is_the_best_of_the_eleven_orders():
    instance = bf.generate("provisioning", "scenario-2", seed=4)
    costs = [mph(instance, order).objective for order in PAPER_ORDERS]
    assert len(costs) == 11
    assert len(set(costs)) > 1
    assert mph(instance, "best").objective == pytest.approx(min(costs))


def test_the_random_order_follows_the_seed():
    instance = bf.generate("provisioning", "scenario-2")
    assert mph(instance, "random", 1).plan == mph(instance, "random", 1).plan
    assert mph(instance, "random", 1).plan != mph(instance, "random", 2).plan


@pytest.mark.parametrize("order", [name for name in PAPER_ORDERS if name != "random"])
@pytest.mark.parametrize("seed", [0, 1])
def test_each_order_picks_requests_as_the_paper_defines_it(order, seed):
    """A plain replay picks each next request afresh; `as-given` in that sequence must agree."""
    instance = bf.generate(
        "provisioning", "tight", seed=seed, options={"destinations": 8, "spare": 0.6}
    )
    whole, sequence = instance.to_dict(), []

    def serve(sequence):
        return mph(whole | {"requests": [whole["requests"][row] for row in sequence]})

    while waiting := [row for row in range(len(instance.requests)) if row not in sequence]:
        free = dict(zip(instance.sources.name, instance.sources.capacity, strict=True))
        for (_, source), rate in allocations(serve(sequence)).items():
            free[source] -= rate

        def measure(row, free=free):
            spare = [free[instance.sources.name[source]] for source in instance.sources_for(row)]
            return {
                "item": instance.items.size[instance.requests.item[row]],
                "rate": instance.demand[row],
                "sources": sum(mbps > 1e-6 for mbps in spare),
                "capacity": round(sum(spare), 6),
                "headroom": sum(spare) / instance.demand[row],
            }[order.split("-")[1]]

        pick = max if order.startswith(("most", "largest", "highest")) else min
        sequence.append(pick(waiting, key=measure))
    replayed = {
        (sequence[row], source): rate
        for (row, source), rate in allocations(serve(sequence)).items()
    }
    assert allocations(mph(instance, order)) == pytest.approx(replayed)
