import json

import pytest

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing, scripted, solve_with
from tests.support import bitfreight

either_way = pytest.mark.parametrize("isolated", [True, False])
INVALID = plan_costing(1, rate=5)


def offering(*costs):
    def script(run):
        for cost in costs:
            run.offer(plan_costing(cost))

    return script


@either_way
@pytest.mark.parametrize(
    ("costs", "objective", "phrase"),
    [((), 2, "no better one"), ((3,), 2, "no better one"), ((3, 1), 1, "with objective 2.")],
)
def test_a_run_is_never_worse_than_its_start(costs, objective, phrase, isolated):
    result = solve_with(offering(*costs), start=plan_costing(2), isolated=isolated)
    assert (result.status, result.objective) == ("feasible", objective)
    assert result.progress[0].objective == 2
    assert phrase in result.message


@either_way
@pytest.mark.parametrize("suffix", [None, ".json", ".csv"])
def test_the_solver_gets_the_plan_of_a_result_or_a_file_by_row(suffix, isolated, tmp_path):
    start = solve_with(offering(3), isolated=False)
    if suffix:
        bf.save(start, start := tmp_path / f"start{suffix}")

    def script(run):
        run.note(f"source {run.start['allocations']['source'].tolist()}")

    assert "source [2]" in solve_with(script, start=start, isolated=isolated).message


def test_a_host_forgets_the_last_runs_start():
    def script(run):
        run.note(f"has a start: {run.start is not None}")

    assert "True" in solve_with(script, start=plan_costing(1)).message
    assert "False" in solve_with(script).message


def test_a_start_brings_no_bound_and_refutes_a_false_one():
    proved = solve_with(lambda run: (run.offer(plan_costing(1)), run.offer_bound(1))[0])
    assert solve_with(offering(), start=proved).bound is None
    assert solve_with(lambda run: run.offer_bound(2), start=proved).status == "error"


@pytest.mark.parametrize(
    ("start", "phrase"),
    [
        (INVALID, "not valid for this instance .request rate: request 0"),
        ({"allocation": {}}, "did you mean 'allocations'"),
        (
            bf.Result(problem="provisioning", solver="x", status=bf.Status.NO_PLAN, seconds=0),
            "no plan",
        ),
        (bf.Result(problem="cdn", solver="x", status=bf.Status.NO_PLAN, seconds=0), "is for 'cdn'"),
        ("missing.json", "missing.json"),
        (7, "not a plan"),
    ],
)
def test_a_start_that_is_no_valid_plan_is_refused(start, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        solve_with(offering(1), start=start)


@pytest.mark.slow
def test_the_flag_may_name_the_file_that_it_then_replaces(tmp_path):
    bf.save(bf.load(INSTANCE), instance := tmp_path / "a.yaml")
    bf.save(solve_with(offering(3), isolated=False), saved := tmp_path / "result.json")
    done = bitfreight("solve", instance, "--start", saved, "--out", saved, "--json")
    assert "with objective 3." in json.loads(done.stdout)["message"]
    assert bf.load_result(saved).objective == 1


@either_way
def test_a_solver_learns_a_verdict_without_offering(isolated):
    def script(run):
        run.note(f"{run.check(plan_costing(2)).objective} {run.check(INVALID).violations[0]}")

    result = solve_with(script, isolated=isolated)
    assert (result.status, result.invalid_plans) == ("no_plan", 0)
    assert "2.0 request rate" in result.message


@either_way
def test_a_delegate_returns_its_best_valid_plan_and_its_claims_count(isolated):
    def inner(run):
        for plan in (plan_costing(2), INVALID, plan_costing(3)):
            run.offer(plan)
        run.offer_bound(0.5)

    def script(run):
        run.note(f"got {run.check(run.delegate(scripted(inner)())).objective}")

    result = solve_with(script, isolated=isolated)
    assert (result.objective, result.bound) == (2, 0.5)
    assert "got 2.0" in result.message


def test_a_delegate_gets_its_share_of_the_time_or_else_of_the_iterations():
    seen = []
    inner = scripted(lambda run: seen.append((round(run.time_left / 1e5), run.iterations)))()
    for iterations in (None, 10):
        solve_with(
            lambda run: run.delegate(inner, 0.3),
            time_limit=1e6,
            iterations=iterations,
            isolated=False,
        )
    assert seen == [(3, None), (10, 3)]


def test_a_delegate_starts_from_the_given_plan_or_else_from_the_runs():
    seen = []
    inner = scripted(lambda run: seen.append(run.check(run.start).objective))()

    def script(run):
        run.delegate(inner)
        run.delegate(inner, start=plan_costing(2))

    assert solve_with(script, start=plan_costing(3), isolated=False).objective == 2
    assert seen == [3, 2]


@pytest.mark.parametrize(
    ("keywords", "phrase"),
    [
        ({"solver": "auto"}, "find_solver"),
        ({"share": 30}, "the share is 30"),
        ({"start": INVALID}, "the start is not valid"),
    ],
)
def test_a_wrong_delegation_is_explained(keywords, phrase):
    given = {"solver": scripted(offering())(), **keywords}
    assert phrase in solve_with(lambda run: run.delegate(**given), isolated=False).message
