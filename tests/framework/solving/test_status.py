import pytest

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing, scripted, solve_with
from tests.support import near

pytestmark = pytest.mark.parametrize("isolated", [True, False])

INVALID = plan_costing(1, rate=5)
BARELY_VALID = plan_costing(1, rate=10 - 5e-6)


def play(*moves, isolated):
    def script(run):
        for move in moves:
            if isinstance(move, dict):
                run.offer(move)
            elif isinstance(move, str):
                run.declare_infeasible(move)
            else:
                run.offer_bound(move)

    return solve_with(script, isolated=isolated)


@pytest.mark.parametrize(
    ("moves", "status", "objective", "bound", "phrase"),
    [
        ([], "no_plan", None, None, "nothing was proved"),
        ([0.5], "no_plan", None, 0.5, ""),
        (["3 Mb/s short"], "infeasible", None, None, "3 Mb/s short"),
        ([plan_costing(2)], "feasible", 2, None, ""),
        ([plan_costing(2), 1, 0.5], "feasible", 2, 1, ""),
        ([plan_costing(2), float("-inf")], "feasible", 2, None, ""),
        ([plan_costing(3), plan_costing(1), plan_costing(2)], "feasible", 1, None, ""),
        ([plan_costing(1), 1 - 5e-7], "optimal", 1, 1 - 5e-7, ""),
        ([plan_costing(1), 1 - 2e-6], "feasible", 1, 1 - 2e-6, ""),
        ([plan_costing(1), 1 + 5e-7], "optimal", 1, 1, ""),
        ([plan_costing(1), 1 + 2e-6], "error", 1, None, "refuted"),
        ([2, plan_costing(2), plan_costing(1)], "error", 1, None, "bound 2 is refuted"),
        ([plan_costing(1), "none"], "error", 1, None, "no plan exists is refuted"),
        ([INVALID], "error", None, None, "request rate: request 0"),
        ([{"allocation": {}}], "error", None, None, "did you mean 'allocations'"),
        ([plan_costing(2), INVALID], "feasible", 2, None, "Invalid plans offered: 1"),
        ([BARELY_VALID, 2], "feasible", 1 - 5e-7, None, "only within the checker's tolerance"),
        ([BARELY_VALID, "none"], "feasible", 1 - 5e-7, None, "only within the checker's tolerance"),
    ],
)
def test_the_status_follows_from_checked_plans(moves, status, objective, bound, phrase, isolated):
    result = play(*moves, isolated=isolated)
    assert (result.status, result.objective) == (status, near(objective, 1e-9))
    assert result.bound == near(bound, 1e-9)
    assert phrase in result.message


def test_the_gap_is_over_the_larger_of_the_two(isolated):
    assert play(plan_costing(2), 1.5, isolated=isolated).gap == 0.25


def test_progress_is_reported_as_plans_and_bounds_improve(isolated):
    def script(run):
        for cost in (3, 3, 1, 2):
            run.offer(plan_costing(cost))
        run.offer_bound(1)

    seen = []
    result = solve_with(script, on_progress=seen.append, isolated=isolated)
    assert [(point.objective, point.bound) for point in seen] == [(3, None), (1, None), (1, 1)]
    assert list(result.progress) == seen


def test_a_crash_is_an_error_but_its_plan_is_kept(isolated):
    result = solve_with(lambda run: (run.offer(plan_costing(2)), 1 / 0), isolated=isolated)
    assert (result.status, result.ending, result.objective) == ("error", "crashed", 2)
    assert "ZeroDivisionError" in result.message
    assert "Traceback" in result.log


def test_a_solver_may_say_that_it_lacks_a_feature(isolated):
    def script(run):
        raise bf.Unsupported("no discounts")

    result = solve_with(script, isolated=isolated)
    assert (result.status, result.ending) == ("no_plan", "unsupported")
    assert "no discounts" in result.message


def test_a_plan_changed_after_it_was_offered_stays_as_checked(isolated):
    def script(run):
        import numpy as np

        rates = np.array([10.0])
        run.offer({"allocations": {"request": [0], "source": ["one"], "rate_mbps": rates}})
        rates[0] = 0

    result = solve_with(script, isolated=isolated)
    assert bf.check(INSTANCE, result).valid


@pytest.mark.slow
def test_a_run_carries_seed_threads_and_iterations(isolated):
    def script(run):
        run.note(f"{run.rng.integers(10**9)} {run.threads} {list(run.steps())}")

    first, again, other = (
        solve_with(script, seed=seed, threads=2, iterations=3, isolated=isolated).message
        for seed in (1, 1, 2)
    )
    assert first == again != other
    assert first.endswith("2 [0, 1, 2]")


def test_a_failure_to_prepare_is_an_error(isolated):
    class Unprepared(scripted(None)):
        def prepare(self):
            import no_such_library  # noqa: F401

    result = bf.solve(INSTANCE, Unprepared, isolated=isolated)
    assert result.status == "error"
    assert "no_such_library" in result.message
