import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.solvers import base
from tests.plugins.percentile.trees.tiny import PROBLEMS, brute_force, tiny_documents
from tests.plugins.solving import solve
from tests.support import cases, near

CASES = [case for problem in PROBLEMS for case in cases(f"{problem}-")]
each_problem = pytest.mark.parametrize("problem", PROBLEMS)


@pytest.mark.parametrize(("path", "status", "objective"), CASES)
@pytest.mark.parametrize("solver", ["auto", "scip"])
def test_exact_solvers_prove_each_known_answer(path, status, objective, solver):
    result = solve(path, solver)
    assert (result.status, result.objective) == (status, near(objective))


@pytest.mark.slow
def test_search_alone_comes_within_a_percent_of_the_known_answers():
    gaps = [solve(c.values[0], "search", 600).objective / c.values[2] - 1 for c in CASES]
    assert min(gaps) > -1e-9
    assert sum(gaps) / len(gaps) < 0.01


@each_problem
@settings(max_examples=80)
@given(st.data())
def test_scip_equals_brute_force(problem, data):
    tiny = data.draw(tiny_documents(problem, relays=4 if problem == "nba" else 3))
    result, optimum = solve(tiny, "scip"), brute_force(tiny)
    assert result.status == ("infeasible" if optimum is None else "optimal"), result.message
    assert result.objective == pytest.approx(optimum)


@each_problem
@settings(max_examples=80)
@given(st.data())
def test_no_bound_is_above_the_optimum(monkeypatch, problem, data):
    monkeypatch.setattr(base, "_SMALL_PROGRAM", -1)  # or SCIP's bound would hide ours
    tiny = data.draw(tiny_documents(problem, relays=4 if problem == "nba" else 3))
    result, optimum = solve(tiny, "auto", 1), brute_force(tiny)
    if optimum is None:
        assert result.plan is None
    else:
        assert result.progress[-1].bound <= optimum * (1 + 1e-9) + 1e-9


@each_problem
@pytest.mark.parametrize("solver", ["greedy", "search", "auto"])
@settings(max_examples=20)
@given(st.data(), st.sampled_from([1e-5, 0.37, 1e6 / 7]), st.sampled_from([1e-7, 1, 1e8]))
def test_every_offered_plan_is_valid_at_any_scale(problem, solver, data, rate_scale, price_scale):
    tiny = data.draw(tiny_documents(problem, relays=5, slots=4, streams=3))
    for table in ("nodes", "servers", "users", "streams"):
        for row in tiny.get(table, ()):
            for key in row.keys() & {"rate", "capacity", "egress_capacity", "ingress_capacity"}:
                row[key] = [value * rate_scale for value in row[key]]
            if "commit" in row:
                row["commit"] *= rate_scale
                row["price_per_mbps"] *= price_scale
    result = solve(tiny, solver, 30)
    assert result.status in ("optimal", "feasible", "infeasible"), result.message
    assert result.invalid_plans == 0


@each_problem
def test_a_day_is_planned_well_below_greedy_with_a_bound_and_repeatably(problem):
    day = bf.generate(problem, "day")
    greedy, first, again = solve(day, "greedy"), solve(day, "auto", 25), solve(day, "auto", 25)
    assert first.invalid_plans == 0
    assert 0.3 * first.objective < first.bound <= first.objective < 0.9 * greedy.objective
    assert first.plan == again.plan


@each_problem
def test_an_instance_with_nothing_to_send_costs_its_commits(problem):
    relays = [{"name": "a", "price_per_mbps": 2, "commit": 3}]
    tables = {
        "nba": {"nodes": relays, "streams": []},
        "live-video": {"servers": relays, "users": [], "streams": []},
        "rtc": {"servers": relays, "users": [], "groups": []},
    }
    for solver in ("auto", "scip"):
        result = solve({"problem": problem, "slots": 2, **tables[problem]}, solver)
        assert (result.status, result.objective) == ("optimal", 6)


@each_problem
@settings(max_examples=15)
@given(st.integers(2, 9), st.integers(1, 30), st.integers(1, 3), st.integers(0, 1000))
def test_presets_stay_feasible_at_any_size(problem, relays, slots, hop, seed):
    options = {"nodes" if problem == "nba" else "servers": relays, "slots": slots, "hop": hop}
    instance = bf.generate(problem, "tiny", seed=seed, options=options)
    assert (len(instance.relays), instance.slots) == (relays, slots)
    assert solve(instance, "greedy").status == "feasible"


@each_problem
def test_an_instance_survives_saving_and_its_report_has_charts(problem, tmp_path):
    instance = bf.generate(problem, "tiny", seed=3)
    bf.save(instance, tmp_path / "tiny.yaml")
    assert bf.load(tmp_path / "tiny.yaml").to_dict() == instance.to_dict()
    result = solve(instance, "search", 20)
    for name in ("result.json", "report.html"):
        bf.save(result, tmp_path / name)
    assert bf.check(instance, tmp_path / "result.json").objective == near(result.objective)
    assert "over time" in (tmp_path / "report.html").read_text()
