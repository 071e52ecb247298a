import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.provisioning.tiny import (
    brute_force,
    document,
    price_by_the_port,
    rescale,
    tiny_documents,
)

SOLVERS = [
    solver["name"]
    for solver in bf.catalog("provisioning")["problems"][0]["solvers"]
    # These have tests of their own: one needs a program, and the other may end in a dead end.
    if solver["name"] not in ("command", "policy")
]


@pytest.mark.slow
@settings(max_examples=150)
@given(
    tiny_documents(), st.sampled_from([("scip", {}), ("scip", {"warm_start": False}), ("auto", {})])
)
def test_exact_solvers_equal_brute_force(tiny, entrant):
    result, optimum = (
        bf.solve(tiny, entrant[0], options=entrant[1], isolated=False),
        brute_force(tiny),
    )
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == pytest.approx(optimum)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
@given(
    tiny_documents(5, 8, 40),
    st.sampled_from([1e-5, 0.37, 1, 1e6 / 7]),
    st.sampled_from([1e-7, 1, 1e8]),
)
def test_every_offered_plan_passes_the_checker_at_any_scale(solver, tiny, rate_scale, cost_scale):
    rescale(tiny, rate_scale, cost_scale)
    result = bf.solve(tiny, solver, iterations=200, isolated=False)
    assert result.status != "error", result.message
    assert result.invalid_plans == 0
    assert result.plan is None or bf.check(tiny, result).valid


@given(tiny_documents(), st.integers(1, 3))
def test_scip_equals_brute_force_under_a_price_in_steps(tiny, port):
    price_by_the_port(tiny, port)
    result, optimum = bf.solve(tiny, "scip", isolated=False), brute_force(tiny)
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert result.objective == pytest.approx(optimum)


@pytest.mark.slow
def test_a_convex_price_is_split_evenly_and_its_bound_is_honest():
    squares = document({"a": None, "b": None}, [10], defaults={"price": lambda rate: rate**2})
    result = bf.solve(squares, iterations=12)
    assert result.objective == pytest.approx(50)
    assert 40 < result.bound <= 50


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("rates", [[], [0]])
def test_nothing_to_send_costs_nothing(solver, rates):
    result = bf.solve(document({"a": 0}, rates), solver)
    assert (result.objective, result.measures["tunnels"]) == (0, 0)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_same_seed_and_iterations_give_the_same_plan(solver):
    instance = bf.generate("provisioning", "tight", seed=3, options={"destinations": 6})
    first, second = (bf.solve(instance, solver, iterations=11, seed=5) for _ in range(2))
    assert first.plan is not None
    assert first.plan == second.plan


@pytest.mark.slow
def test_scip_offers_plans_and_bounds_before_it_ends():
    result = bf.solve(bf.generate("provisioning", "tight"), "scip", iterations=5)
    assert len({point.objective for point in result.progress}) > 1
    assert len({point.bound for point in result.progress}) > 2


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("instance", "phrases"),
    [
        (
            document({"a": 30, "b": 100}, [40, 25], {"b": {"capacity": 20}}),
            ["15 Mb/s short", "request 0 (f for d), request 1", "a (30 Mb/s)", "b to d (20 Mb/s)"],
        ),
        (
            document({"a": None}, [40, 25], destination_capacity=50),
            ["Destination d is 15 Mb/s short", "request 1 (f for d)"],
        ),
        (
            document({"a": None}, [7]) | {"tunnel_defaults": None},
            ["7 Mb/s short", "No source has both the item and a tunnel for: request 0"],
        ),
    ],
)
def test_infeasibility_names_requests_capacities_and_shortfall(solver, instance, phrases):
    result = bf.solve(instance, solver)
    assert result.status == "infeasible"
    for phrase in phrases:
        assert phrase in result.message


def test_an_explanation_leaves_out_requests_that_are_not_involved():
    instance = document({"a": 10}, [15])
    instance["items"].append({"name": "g", "size": 1})
    instance["sources"] = [
        {"name": "a", "capacity": 10, "items": ["f"]},
        {"name": "b", "items": ["g"]},
    ]
    instance["requests"].append({"destination": "d", "item": "g", "rate": 5})
    message = bf.solve(instance).message
    assert "5 Mb/s short" in message
    assert "request 1" not in message


@pytest.mark.parametrize("seed", range(5))
def test_where_mph_gets_stuck_a_flow_still_gives_a_valid_first_plan(seed):
    options = {"sources": 12, "destinations": 40, "copies": 3, "spare": 0}
    instance = bf.generate("provisioning", "tight", seed=seed, options=options)
    assert bf.solve(instance, "mph").status == "no_plan"
    result = bf.solve(instance, "search", iterations=1, isolated=False)
    assert (result.plan is not None, result.invalid_plans) == (True, 0)


@pytest.mark.parametrize("solver", ["auto", "search", "scip"])
def test_an_exact_fit_has_a_plan_though_rounding_is_much_of_one_request(solver):
    rates = [2616121.342493164, 2984911.434141233, 8142257.405942803, 9.191594213509692e-07]
    sources = {"s": 4122987.0547734355, "t": 9620303.127804684}
    document = {
        "problem": "provisioning",
        "items": [{"name": "f", "size": 1}],
        "sources": [{"name": name, "capacity": most} for name, most in sources.items()],
        "destinations": [{"name": name} for name in "abcd"],
        "requests": [
            {"destination": name, "item": "f", "rate": rate}
            for name, rate in zip("abcd", rates, strict=True)
        ],
        "tunnels": [
            {"source": source, "destination": name, "price_per_mbps": 1}
            for source in sources
            for name in "abcd"
        ],
    }
    result = bf.solve(document, solver, iterations=2, isolated=False)
    assert result.objective == pytest.approx(sum(rates))
