import json
import time

import pytest

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing, scripted, solve_with
from tests.support import bitfreight

either_way = pytest.mark.parametrize("isolated", [True, False])


def wait_to_be_stopped(run):
    while not run.should_stop:
        time.sleep(0.005)


def within_a_quarter(run):
    run.offer_bound(0.9)
    run.offer(plan_costing(3))
    run.offer(plan_costing(1))
    wait_to_be_stopped(run)


@either_way
@pytest.mark.parametrize("gap", [0.25, "25%", "0.25", " 25 % "])
def test_a_run_without_a_near_time_limit_ends_once_the_gap_is_proved(gap, isolated):
    result = solve_with(within_a_quarter, gap=gap, time_limit=1e6, isolated=isolated)
    assert (result.status, result.ending, result.objective) == ("feasible", "finished", 1)
    assert result.limits["gap"] == 0.25
    assert "25.00%" in result.message


def test_neither_a_wider_gap_nor_an_invalid_plan_ends_a_run():
    def script(run):
        run.offer_bound(0.9)
        run.offer(plan_costing(2))
        run.offer(plan_costing(1, rate=9.5))
        run.note(f"stopped: {run.should_stop}")

    assert "stopped: False" in solve_with(script, gap=0.25, isolated=False).message


@pytest.mark.slow
def test_a_solver_that_does_not_notice_the_gap_is_stopped_without_blame():
    def script(run):
        run.offer(plan_costing(1))
        run.offer_bound(0.9)
        time.sleep(1e6)

    result = solve_with(script, gap=0.25, time_limit=1e6)
    assert (result.status, result.ending) == ("feasible", "finished")


@either_way
@pytest.mark.parametrize(("iterations", "objective"), [(None, 1), (5, 2)])
def test_what_comes_after_the_gap_counts_unless_the_run_must_be_repeatable(
    iterations, objective, isolated
):
    def script(run):
        run.offer_bound(0.9)
        run.offer(plan_costing(2))
        run.offer(plan_costing(1))

    result = solve_with(script, gap=0.6, iterations=iterations, isolated=isolated)
    assert result.objective == objective


def test_a_plan_after_the_gap_still_refutes_a_false_bound():
    def script(run):
        run.offer_bound(1.9)
        run.offer(plan_costing(2))
        run.offer(plan_costing(1))

    assert solve_with(script, gap=0.1, iterations=5, isolated=False).status == "error"


@pytest.mark.parametrize("gap", [2, "2", "100%", -0.1, "nan", "two", "", True])
def test_a_gap_that_is_no_share_is_refused_with_the_fix(gap):
    with pytest.raises(bf.InputError, match=r"gap: .* such as 2%"):
        solve_with(within_a_quarter, gap=gap)


@pytest.mark.slow
def test_the_flag_ends_a_solve(tmp_path):
    bf.save(bf.generate("provisioning", "tight", options={"destinations": 30}), tmp_path / "a.yaml")
    done = bitfreight("solve", tmp_path / "a.yaml", "--gap", "30%", "--time-limit", 1e6, "--json")
    assert json.loads(done.stdout)["gap"] <= 0.3


@pytest.mark.slow
def test_a_tournament_takes_a_gap(tmp_path):
    standings = bf.run_tournament(
        instances=[bf.load(INSTANCE)],
        entrants=[scripted(within_a_quarter)],
        time_limit=1e6,
        gap="25%",
        store=tmp_path / "cup.sqlite",
    )
    assert [run.result.objective for run in standings.runs] == [1]
    bf.save(standings, tmp_path / "cup.html")
    assert "a gap of 25.00%" in (tmp_path / "cup.html").read_text()
