"""The method of multipliers: many transfers, and the strong relaxation of flat fees."""

import re

import numpy as np
import pytest
from hypothesis import given, settings

import bitfreight as bf
from bitfreight_plugins.store_forward.solvers.auto import Auto
from bitfreight_plugins.store_forward.solvers.column_generation import multicommodity
from bitfreight_plugins.store_forward.solvers.flat_fees import stages
from bitfreight_plugins.store_forward.solvers.min_cost_flow import single_commodity
from tests.plugins.solving import solve
from tests.plugins.store_forward.test_stages import document, tuned
from tests.plugins.store_forward.tiny import optimum, relay_documents, tiny_documents
from tests.support import DATA, near, needs_data

AT_ANY_SIZE = {"small_size": 0, "many_transfers": 1, "column_generation_transfers": 0}


@pytest.fixture
def alone(monkeypatch):
    """Column generation, and the stages for fees that rest on it, do nothing."""
    monkeypatch.setattr(stages, "solve_with_fees", lambda *_: None)
    monkeypatch.setattr(multicommodity, "solve_linear", lambda *_: None)


@pytest.fixture
def without_the_simplex(monkeypatch):
    def refuse(*_, **__):
        raise bf.Unsupported("switched off")

    monkeypatch.setattr(single_commodity, "solve_as_flow", refuse)


def grid(capacity=30, side=6, transfers=200):
    rng = np.random.default_rng(0)
    nodes = side * side
    ends = [(v, v + 1) for v in range(nodes) if (v + 1) % side]
    ends += [(v, v + side) for v in range(nodes - side)]
    links = [
        {"from": f"n{v}", "to": f"n{w}", "capacity": capacity, "price_per_gb": rng.uniform(1, 9)}
        for v, w in ends
    ]
    pairs = (rng.choice(nodes, 2, replace=False) for _ in range(transfers))
    return document(1, links, [(f"n{v}", f"n{w}", rng.uniform(1, 3)) for v, w in pairs])


def depots(seed, count=12, customers=30, capacity=130):
    """Capacitated facility location: all that a customer gets must wait at a depot."""
    rng = np.random.default_rng(seed)
    places = rng.random((count + customers, 2))
    nodes = [{"name": "plant", "throughput": ["unlimited", 0]}]
    links = []
    for depot in range(count):
        terms = {"storage": capacity, "storage_flat_fee": rng.uniform(200, 400)}
        nodes.append({"name": f"w{depot}", "throughput": [0, "unlimited"]} | terms)
        links.append({"from": "plant", "to": f"w{depot}", "duplex": "one-way"})
        for customer in range(customers):
            price = 10 * np.linalg.norm(places[depot] - places[count + customer])
            ends = {"from": f"w{depot}", "to": f"c{customer}"}
            links.append(ends | {"duplex": "one-way", "price_per_gb": price})
    sizes = rng.integers(5, 25, customers).tolist()
    return document(2, links, [("plant", f"c{row}", size) for row, size in enumerate(sizes)], nodes)


@pytest.mark.slow
@pytest.mark.usefixtures("alone", "without_the_simplex")
@settings(max_examples=60)
@given(
    tiny_documents(fees=True)
    | tiny_documents(fees=True, awkward=True)
    | tiny_documents(awkward=True, huge=True)
    | relay_documents()
    | relay_documents(awkward=True)
)
def test_no_claim_of_the_method_is_false(instance):
    expected = optimum(instance)
    solver = tuned(Auto, **AT_ANY_SIZE, early_plan=False, root_rounds=40, set_rounds=40)
    result = solve(instance, solver, iterations=40)
    if expected is None:
        assert result.status in ("infeasible", "no_plan")
    else:
        assert result.status != "infeasible"
        bounds = [point.bound or 0 for point in result.progress]
        assert max(bounds, default=0) <= expected * (1 + 1e-6) + 1e-9


@pytest.mark.slow
@settings(max_examples=20)
@given(relay_documents() | tiny_documents(fees=True))
def test_auto_stays_exact_where_the_method_goes_first(instance):
    expected = optimum(instance)
    result = solve(instance, tuned(Auto, **AT_ANY_SIZE))
    assert result.status == ("infeasible" if expected is None else "optimal")
    assert result.objective == (expected and pytest.approx(expected, rel=2e-6, abs=1e-9))


def test_many_transfers_are_proved_without_column_generation(request):
    expected = solve(grid(), "lp").objective
    request.getfixturevalue("alone")
    result = solve(grid(), "auto", iterations=300)
    assert (result.status, result.objective) == ("optimal", near(expected))
    assert solve(grid(), tuned(Auto, many_transfers=999), iterations=300).status != "optimal"


@pytest.mark.usefixtures("alone")
def test_a_cut_that_is_exactly_full_gets_a_plan():
    instance = grid()
    for node, capacity in (("n0", 1.25), ("n20", 0.75)):
        instance["links"].append({"from": node, "to": "z", "capacity": capacity})
    instance["transfers"].append({"name": "full", "source": "n3", "destination": "z", "size": 2})
    assert solve(instance, tuned(Auto, early_plan=False), iterations=100).gap < 1e-3


@pytest.mark.usefixtures("alone")
def test_loading_paths_as_they_are_priced_brings_the_first_plan_sooner():
    def status(**changes):
        return solve(grid(24), tuned(Auto, early_plan=False, **changes), iterations=2).status

    assert (status(), status(rounds_between_bounds=1)) == ("feasible", "no_plan")


def test_column_generation_gets_a_first_try_where_transfers_are_not_too_many():
    def gap(**changes):
        return solve(grid(18, transfers=90), tuned(Auto, **changes), iterations=30).gap

    assert gap() < 1e-12 < gap(column_generation_transfers=0)


@pytest.mark.usefixtures("alone")
def test_a_rising_penalty_improves_the_first_plan():
    def first(**changes):
        return solve(grid(23), tuned(Auto, early_plan=False, **changes), iterations=2).objective

    assert first() < first(penalty_for_a_plan=0)


@pytest.mark.usefixtures("alone")
def test_a_margin_helps_where_polishing_fails():
    def gap(**changes):
        solver = tuned(Auto, early_plan=False, polishing_updates=1, **changes)
        return solve(grid(22.1, side=8, transfers=300), solver, iterations=15).gap

    assert gap() < gap(most_margin=0)


def test_growing_tolls_prove_a_shortfall_that_the_exact_one_confirms(request):
    def deliverable():
        result = solve(grid(capacity=12), "auto", iterations=100)
        assert result.status == "infeasible"
        return re.match(r"(Only|At most) (\S+) GB", result.message).groups()

    exact = deliverable()
    request.getfixturevalue("alone")
    estimate = deliverable()
    assert (exact[0], estimate[0]) == ("Only", "At most")
    assert float(exact[1]) <= float(estimate[1])


def test_a_transfer_with_no_route_is_named_among_many():
    instance = grid()
    instance["links"].append({"from": "z", "to": "n0", "duplex": "one-way"})
    instance["transfers"].append({"name": "lost", "source": "n3", "destination": "z", "size": 2})
    assert "No route at all ends in time for lost." in solve(instance, "auto").message


@pytest.mark.parametrize("instance", [grid(), depots(0)], ids=["transfers", "stores"])
def test_a_run_limited_by_iterations_repeats(instance):
    first, second = (solve(instance, "auto", iterations=6) for _ in range(2))
    assert first.plan.to_dict() == second.plan.to_dict()


@pytest.mark.slow
def test_the_strong_relaxation_proves_what_scip_proves(request):
    expected = solve(
        depots(1), tuned(bf.find_solver("store-forward", "scip"), local_search_share=0)
    )
    request.getfixturevalue("alone")
    result = solve(depots(1), "auto", iterations=200)
    assert expected.status == result.status == "optimal"
    assert result.objective == near(expected.objective)


@pytest.mark.usefixtures("alone")
class TestEachStageOfTheSearchForStores:
    @staticmethod
    def at_the_root(instance, **changes):
        return solve(instance, tuned(Auto, strong_nodes=0, **changes))

    def test_linking_rows_raise_the_bound(self):
        instance = depots(0, capacity=1000)
        weak = self.at_the_root(instance, most_linking_rows=0)
        assert self.at_the_root(instance).bound > 1.1 * weak.bound

    def test_the_cover_raises_the_bound(self):
        weak = self.at_the_root(depots(4), cover=False)
        assert self.at_the_root(depots(4)).bound > 1.01 * weak.bound

    @pytest.mark.parametrize("off", [{"search_share": 0}, {"swaps_per_store": 0}], ids=str)
    def test_local_search_and_its_swaps_improve_on_rounding(self, off):
        instance = depots(7)
        assert self.at_the_root(instance).objective < self.at_the_root(instance, **off).objective

    def test_branching_on_the_count_raises_the_bound_sooner(self):
        def bound(**changes):
            solver = tuned(Auto, cover=False, strong_nodes=3, **changes)
            return solve(depots(4), solver).bound

        assert bound() > 1.01 * bound(branch_on_count=False)


@needs_data
@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "cost"),
    [("facility/cap114", 1063356.488), ("multicommodity/planar500", 481982340.002)],
)
def test_published_optima_are_proved(name, cost):
    result = solve(DATA / "outside" / name, "auto", iterations=100)
    assert (result.status, result.objective) == ("optimal", near(cost))
