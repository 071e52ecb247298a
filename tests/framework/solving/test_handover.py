"""A solver runs in a fresh process, and finds there what it would have found in the caller."""

import os
import subprocess
import sys
import textwrap
import threading

import psutil
import pytest

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing, scripted, solve_with
from tests.support import ROOT, WITHOUT_FORK

pytestmark = pytest.mark.long

MINE = """
import bitfreight as bf

WEIGHT = 1
CONNECTION = None
_NOTHING = object()
_loaded = []

def is_nothing(value=_NOTHING):
    return value is _NOTHING

class Mine(bf.Solver):
    name, problem = "mine", "provisioning"
    model = None

    def prepare(self):
        _loaded.append(1)

    def solve(self, instance, run):
        run.note(f"{WEIGHT} {self.model} {is_nothing()} {len(_loaded)} {CONNECTION is None}")
"""


def script(code, folder, **environment):
    """What a program prints. It has `bf` and `INSTANCE`."""
    head = f"import os, sys, bitfreight as bf\nINSTANCE = {INSTANCE!r}\n"
    (folder / "script.py").write_text(head + textwrap.dedent(code))
    done = subprocess.run(
        [sys.executable, "script.py"],
        cwd=folder,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


def last_note(result):
    return result.message.splitlines()[-1]


def test_the_caller_imports_no_solver_library(tmp_path):
    code = f"""
        for problem in ("provisioning", "cloud-wan", "multicast", "store-forward"):
            assert bf.solve(bf.generate(problem), iterations=1, time_limit=1).plan
        checkpoint = {str(ROOT / "envs/bitfreight_envs/checkpoints/provisioning.safetensors")!r}
        assert bf.solve(INSTANCE, "policy", options={{"checkpoint": checkpoint}}).plan
        print(*sorted({{"numba", "pyscipopt", "highspy", "torch"}} & sys.modules.keys()))
    """
    assert script(code, tmp_path) == [""]


def test_threads_that_started_in_the_caller_or_in_prepare_hang_nothing(tmp_path):
    code = """
        import numba, polars, torch

        @numba.njit(parallel=True)
        def with_numba():
            total = 0
            for step in numba.prange(1000):
                total += step
            return total

        def with_torch():
            torch.set_num_threads(2)
            return int(torch.ones(300, 300).exp().sum() > 0)

        def with_polars():
            return polars.DataFrame({"a": [3, 1, 2] * 10}).group_by("a").len().height

        for work, threads in [(with_numba, 1), (with_numba, 2), (with_torch, 2), (with_polars, 2)]:
            class User(bf.Solver):
                name, problem = "user", "provisioning"
                def prepare(self):
                    work()
                def solve(self, instance, run):
                    run.note(work())
            work()
            result = bf.solve(INSTANCE, User, time_limit=5, threads=threads)
            print(result.ending, result.message.split()[-1])
    """
    answers = ["499500", "499500", "1", "3"]
    assert script(code, tmp_path) == [f"finished {answer}" for answer in answers]


def test_the_process_is_used_again_and_a_run_leaves_nothing_in_it():
    class Counting(scripted(None)):
        def prepare(self):
            self.host = os.getpid()

        def solve(self, instance, run):
            run.note(f"{self.host} {hasattr(self, 'runs')}")
            self.runs = 1

    first, second = (last_note(bf.solve(INSTANCE, Counting)) for _ in range(2))
    assert first == second
    assert first.split() != [str(os.getpid()), "False"] and first.endswith("False")


def test_what_the_program_changed_in_its_own_modules_arrives(tmp_path):
    (tmp_path / "mine.py").write_text(MINE)
    code = """
        import importlib, pathlib, sqlite3, mine
        def show():
            print(bf.solve(INSTANCE, mine.Mine).message.splitlines()[-1])
        show()
        mine.WEIGHT, mine.Mine.model = 2, "trained"
        show()
        pathlib.Path("mine.py").write_text(pathlib.Path("mine.py").read_text().replace('f"', 'f"!'))
        show()
        importlib.reload(mine)
        show()
        mine.CONNECTION = sqlite3.connect(":memory:")
        show()
    """
    assert script(code, tmp_path) == [
        "1 None True 1 True",
        "2 trained True 2 True",
        "2 trained True 3 True",  # an edit waits for a reload, as it does in the caller
        "!1 None True 1 True",
        "!1 None True 1 False",  # by a fork, as a connection cannot be handed over
    ]


def test_the_folder_the_environment_and_registered_solvers_arrive(tmp_path):
    code = """
        @bf.register
        class Inner(bf.Solver):
            name, problem = "inner", "provisioning"
            def solve(self, instance, run):
                run.note(f"{os.path.basename(os.getcwd())} {os.environ.get('COLOUR')}")

        class Outer(Inner):
            def solve(self, instance, run):
                run.note(bf.solve(instance, "inner").message.splitlines()[-1])

        os.mkdir("here")
        os.chdir("here")
        os.environ["COLOUR"] = "red"
        print(bf.solve(INSTANCE, Outer).message.splitlines()[-1])
        os.chdir("..")
        del os.environ["COLOUR"]
        print(bf.solve(INSTANCE, Outer).message.splitlines()[-1])
    """
    assert script(code, tmp_path) == ["here red", f"{tmp_path.name} None"]


def test_what_cannot_be_pickled_goes_by_a_fork_and_keeps_its_limits():
    lock = threading.Lock()

    def hang(run):
        run.offer(plan_costing(1))
        with lock:
            lock.acquire()

    result = solve_with(hang, time_limit=0.2)
    assert (result.ending, result.objective) == ("overran", 1)


def test_a_solver_that_kills_its_supervisor_loses_only_its_run():
    def kill_it(run):
        run.offer(plan_costing(1))
        next(one for one in psutil.Process().parents() if "supervisor" in str(one.cmdline())).kill()
        threading.Event().wait(10)

    assert "supervisor was killed" in solve_with(kill_it).message
    assert solve_with(lambda run: run.offer(plan_costing(2))).objective == 2


def test_a_forked_caller_gets_processes_of_its_own(tmp_path):
    code = """
        import multiprocessing
        def cost(_):
            return bf.solve(INSTANCE, "mph", iterations=1).objective
        print(cost(0))
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(*pool.map(cost, [0]))
        print(cost(0))
    """
    assert script(code, tmp_path) == ["1.0"] * 3


def test_nothing_needs_fork(tmp_path):
    (tmp_path / "eager.py").write_text(
        f"{MINE}\nbf.solve({INSTANCE!r}, 'command', options={{'command': 'true'}})"
    )
    code = f"""
        import ctypes, psutil, subprocess, threading
        assert not hasattr(os, "fork")

        class Hangs(bf.Solver):
            name, problem = "hangs", "provisioning"
            def solve(self, instance, run):
                assert not hasattr(os, "fork") and not hasattr(self, "has_run")
                self.has_run = True
                run.offer({plan_costing(2)!r})
                if run.seed == 2:
                    run.note(subprocess.Popen(["sleep", "1000"]).pid)
                    ctypes.PyDLL(None).sleep(1000)

        priced = INSTANCE | {{"tunnels": [], "tunnel_defaults": {{"price": lambda mbps: mbps + 1}}}}
        print(bf.solve(priced, "mph").objective)
        result = bf.solve(INSTANCE, Hangs, time_limit=0.2, seed=2)
        print(result.ending, result.objective, psutil.pid_exists(int(result.message.split()[-1])))
        standings = bf.run_tournament(
            instances=[bf.load(INSTANCE)], entrants=[Hangs], seeds=4, time_limit=0.3, jobs=1
        )
        print(*(run.result.ending for run in standings.runs))

        import eager
        Hangs.lock = threading.Lock()
        for solver in (Hangs, eager.Mine):
            try:
                bf.solve(INSTANCE, solver)
            except bf.InputError as error:
                print(error)
    """
    *played, locked, eager = script(code, tmp_path, **WITHOUT_FORK)
    assert played == ["11.0", "overran 2.0 False", "finished finished overran finished"]
    assert "_thread.lock" in locked and "isolated=False" in locked
    assert "solves as it is imported" in eager


@pytest.mark.parametrize(
    ("claims", "objective", "calls"),
    [(True, 1, []), (False, 2, ["prepare"])],
    ids=["a proof stands", "a hurried plan is discarded"],
)
def test_a_shortcut_stands_only_if_it_settles_the_instance(claims, objective, calls, capfd):
    class Slow(scripted(lambda run: run.offer(plan_costing(2)))):
        def prepare(self):
            print("prepare")

        def shortcut(self, instance):
            def solve(run):
                run.offer(plan_costing(1))
                run.offer_bound(1) if claims else list(run.steps())

            return solve

    seen = []
    assert bf.solve(INSTANCE, Slow, time_limit=0.2, on_progress=seen.append).objective == objective
    assert {progress.objective for progress in seen} == {objective}
    assert capfd.readouterr().err.split() == calls
    assert bf.solve(INSTANCE, Slow, iterations=1).objective == 2
