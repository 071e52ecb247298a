"""Every search uses its threads, and stays repeatable with them."""

import threading
from types import SimpleNamespace

import pytest

import bitfreight as bf
from bitfreight_plugins.runtime import budget as budget_module
from bitfreight_plugins.runtime.budget import Budget, interleaved
from bitfreight_plugins.runtime.islands import IslandBoard, Islands
from bitfreight_plugins.runtime.threads import beside, in_parallel, ranges, using_threads
from tests.framework.scripted import plan_costing, solve_with
from tests.plugins.solving import solve

DRAWS = {
    "provisioning": ("tight", {"sources": 10, "destinations": 40}),
    "multicast": ("b4", {"transfers": 24}),
}


@pytest.mark.slow
@pytest.mark.parametrize("problem", DRAWS)
def test_one_seed_and_one_number_of_threads_give_one_plan(problem):
    preset, options = DRAWS[problem]
    instance = bf.generate(problem, preset, options=options)
    alone = solve(instance, "search", 4)
    first, second = (solve(instance, "search", 4, threads=3) for _ in range(2))
    assert first.plan == second.plan
    # The first island is the search of one thread.
    sign = -1 if problem == "multicast" else 1
    assert sign * first.objective <= sign * alone.objective * (1 + sign * 1e-9)


class CostBoard(IslandBoard):
    def offer_solution_of(self, other):
        self.offer_plan(other.best, lambda: plan_costing(other.best))


@pytest.mark.parametrize("iterations", [None, 3])
def test_an_island_goes_on_from_what_another_found(iterations):
    seen = []

    def script(run):
        first = CostBoard(run)

        class Search:
            def __init__(self, board):
                self.board = board

            def improve(self, budget):
                for _ in budget.steps():
                    if self.board is not first:
                        self.board.offer_plan(1, lambda: plan_costing(1))
                        return
                    seen.append(first.best)
                    if first.has_plan:
                        return

        islands = Islands(first, Search)
        islands.improve(Budget(run))
        if iterations:
            assert 1 not in seen
            islands.improve(Budget(run))

    result = solve_with(script, threads=2, iterations=iterations, isolated=False)
    assert (result.status, result.objective, seen[-1]) == ("feasible", 1, 1)


def test_tasks_run_side_by_side_and_come_back_in_order():
    meeting = threading.Barrier(3, timeout=60)

    def meet(task):
        meeting.wait()
        return task

    with using_threads(3):
        assert in_parallel(meet, range(6)) == list(range(6))


def test_work_goes_on_while_the_only_other_thread_is_taken():
    done = threading.Event()
    with using_threads(2), beside(lambda: done.wait(60)):
        threads = in_parallel(lambda _: threading.current_thread(), range(4))
        done.set()
    assert set(threads) == {threading.current_thread()}


def test_an_error_on_another_thread_is_raised():
    with pytest.raises(ZeroDivisionError), using_threads(2), beside(lambda: 1 / 0):
        pass


@pytest.mark.parametrize(("size", "parts"), [(0, 2), (1, 4), (7, 3), (8, 2)])
def test_ranges_cover_everything_once(size, parts):
    assert [at for span in ranges(size, parts) for at in range(*span)] == list(range(size))


def test_an_interleaved_task_gets_its_share_in_many_turns(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(budget_module, "time", SimpleNamespace(monotonic=lambda: now[0]))

    class HundredSeconds:
        seed, rng, threads, iterations = 0, None, 1, None
        time_left = property(lambda _: max(0.0, 100 - now[0]))

    turns = []

    def task(budget):
        turns.append(budget.time_left)
        for _ in budget.steps():
            now[0] += 0.01

    with interleaved(task, HundredSeconds(), 0.2):
        for _ in Budget(HundredSeconds()).steps():
            now[0] += 0.1
    assert 17 < sum(turns) <= 20
    assert max(turns) < 3
