import ctypes
import os
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing, scripted, solve_with

pytestmark = pytest.mark.slow


def after_a_plan(misbehave, **keywords):
    return solve_with(lambda run: (run.offer(plan_costing(2)), misbehave()), **keywords)


def hang_holding_the_interpreter():
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    ctypes.PyDLL(None).sleep(1000)


@pytest.mark.parametrize(
    "hang", [hang_holding_the_interpreter, lambda: signal.raise_signal(signal.SIGSTOP)]
)
def test_the_time_limit_holds_when_a_library_hangs(hang):
    result = after_a_plan(hang, time_limit=0.3)
    assert (result.status, result.ending, result.objective) == ("feasible", "overran", 2)
    assert result.seconds >= 0.3  # how soon after is in tests.benchmarks.first_run


@pytest.mark.parametrize(
    ("crash", "phrase"),
    [
        (lambda: ctypes.string_at(0), "Segmentation fault"),
        (lambda: sys.exit(3), "sys.exit(3)"),
        (lambda: os._exit(0), "exited with status 0"),
    ],
)
def test_a_dying_process_loses_nothing_that_it_offered(crash, phrase):
    result = after_a_plan(crash)
    assert (result.status, result.ending, result.objective) == ("error", "crashed", 2)
    assert phrase in result.message


def test_even_a_child_that_detaches_itself_is_gone_afterwards():
    def script(run):
        run.note(subprocess.Popen(["sleep", "1000"], start_new_session=True).pid)

    assert not psutil.pid_exists(int(solve_with(script).message.split()[-1]))


def test_ctrl_c_keeps_the_best_plan_even_if_the_solver_ignores_it():
    def press_ctrl_c(_):
        threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()

    result = after_a_plan(hang_holding_the_interpreter, on_progress=press_ctrl_c, time_limit=100)
    assert (result.status, result.ending, result.objective) == ("feasible", "interrupted", 2)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


@pytest.mark.parametrize("isolated", [True, False])
def test_after_ctrl_c_a_solver_may_hand_in_a_last_plan(isolated):
    def script(run):
        run.offer_bound(0.5)
        for _ in run.steps():
            time.sleep(0.01)
        run.offer(plan_costing(1))

    def press_ctrl_c(progress):
        if progress.objective is None:
            signal.raise_signal(signal.SIGINT)

    result = solve_with(script, on_progress=press_ctrl_c, time_limit=100, isolated=isolated)
    assert (result.ending, result.objective) == ("interrupted", 1)


def test_what_a_solver_prints_goes_to_its_log_and_never_to_standard_output(capfd):
    result = solve_with(lambda run: (print("from Python"), os.write(1, b"from C\n")))
    assert result.log == "from Python\nfrom C\n"
    assert tuple(capfd.readouterr()) == ("", result.log)


def test_preparing_is_off_the_clock():
    class Slow(scripted(lambda run: run.should_stop or run.offer(plan_costing(1)))):
        def prepare(self):
            time.sleep(1.2)

    assert bf.solve(INSTANCE, Slow, time_limit=1).objective == 1


def test_a_plan_far_larger_than_the_pipe_arrives_whole():
    rows = 300_000
    columns = {
        "request": np.zeros(rows),
        "source": np.zeros(rows),
        "rate_mbps": np.full(rows, 10 / rows),
    }
    result = solve_with(lambda run: run.offer({"allocations": columns}))
    assert len(result.plan["allocations"]["request"]) == rows


def test_threads_may_solve_at_once():
    def solve_costing(cost):
        return solve_with(lambda run: run.offer(plan_costing(cost))).objective

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(solve_costing, [1, 2, 3] * 3)) == [1, 2, 3] * 3


def test_an_error_in_a_callback_stops_the_solver_too():
    before = psutil.Process().children(recursive=True)
    with pytest.raises(ZeroDivisionError):
        after_a_plan(hang_holding_the_interpreter, on_progress=lambda _: 1 / 0)
    assert set(psutil.Process().children(recursive=True)) <= set(before)
