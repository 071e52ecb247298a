"""The solvers go on from a start, however it is written."""

import pytest

import bitfreight as bf
from tests.plugins.provisioning.tiny import document, only
from tests.plugins.solving import disguised, solve
from tests.support import near


def plan(*rows):
    columns = zip(*rows, strict=True)
    return {"allocations": dict(zip(("request", "source", "rate_mbps"), columns, strict=True))}


def with_a_needless_tunnel(instance, good):
    """A trace of one request comes over a tunnel of its own."""
    rows = list(zip(*good.plan["allocations"].values(), strict=True))
    for source in range(len(instance.sources)):
        spoilt = plan(*rows, (rows[0][0], source, 1e-12))
        verdict = bf.check(instance, spoilt)
        if verdict.valid and verdict.objective > good.objective + 0.01:
            return spoilt
    raise AssertionError("every tunnel is open")


@pytest.mark.slow
@pytest.mark.parametrize("solver", ["auto", "search", "scip"])
def test_a_solver_wins_back_a_good_plan_that_it_could_not_find_alone(solver, monkeypatch):
    instance = bf.generate("provisioning", "tight", options={"sources": 10, "destinations": 40})
    good = solve(instance, "search", 30)
    start = with_a_needless_tunnel(instance, good)
    monkeypatch.setattr(bf.Run, "time_left", 0.0)
    assert solve(instance, solver).objective > good.objective * (1 + 1e-6)
    assert solve(instance, solver, start=start).objective <= good.objective * (1 + 1e-9)


@pytest.mark.slow
@pytest.mark.parametrize("factor", [1, 1 + 9e-7, 1 - 9e-7])
def test_the_search_improves_on_a_start_and_is_repeatable(factor):
    instance = bf.generate("provisioning", "tight", options={"sources": 10, "destinations": 60})
    first = solve(instance, "search", 1, options=only("greedy_start", "ruin_recreate"))
    start = disguised(first.plan, "allocations", "rate_mbps", factor)
    limits = {"options": only("ruin_recreate"), "threads": 2, "seed": 1}
    once, again = (solve(instance, "search", 4, start=start, **limits) for _ in range(2))
    assert once.objective < first.objective * (1 - 1e-4)
    assert once.plan == again.plan


@pytest.mark.parametrize("solver", ["auto", "search", "scip"])
def test_a_start_that_overfills_a_source_is_mended_over_its_own_tunnels(solver, monkeypatch):
    instance = document({"a": 6, "b": 6, "c": 10}, [10], {"c": {"setup_cost": 3}})
    start = plan((0, "a", 6.000005), (0, "b", 3.999995), (0, "c", 1e-12))
    monkeypatch.setattr(bf.Run, "time_left", 0.0)
    options = {"auto": {}, "search": only(), "scip": {"warm_start": False}}[solver]
    result = solve(instance, solver, start=start, options=options)
    assert result.objective == near(2)
    assert bf.check(instance, result.plan).strict


@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_a_start_that_is_far_cheaper_than_any_exact_plan_gives_no_false_bound(solver):
    instance = document({"a": 9.999995, "b": 10}, [10], {"b": {"setup_cost": 100}})
    result = solve(instance, solver, start=plan((0, "a", 10)))
    assert (result.status, result.objective, result.bound) == ("feasible", 1, None)
