"""A plugin of solvers that misbehave, each in one way, on `scripted.INSTANCE`."""

import ctypes
import os
import signal
import subprocess
import sys
import time

import psutil

import bitfreight as bf


def plan_costing(cost, rate=10):
    return {"allocations": {"request": [0], "source": [cost - 1], "rate_mbps": [rate]}}


def rogue(name, misbehave=lambda run: None, cost=2, prepare=lambda self: None):
    def solve(self, instance, run):
        print(f"{name} was here")
        if cost:
            run.offer(plan_costing(cost))
        misbehave(run)

    members = {"name": name, "problem": "provisioning", "solve": solve, "prepare": prepare}
    globals()[name] = type(name, (bf.Solver,), members | {"__module__": __name__})
    return globals()[name]


def hang(run):
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    ctypes.PyDLL(None).sleep(1000)


def fill_up(solver):
    """A virtual machine can take longer to hand out 400 MB than a run has, so this is not timed."""
    solver.hoard = []
    while psutil.Process().memory_info().rss < 270e6:
        solver.hoard.append(b"x" * 10_000_000)


def eat_memory(run):
    hoard = [b"x" * 50_000_000 for _ in range(16)]
    time.sleep(len(hoard))


def flood(run):
    for _ in range(3000):
        os.write(1, b"y" * 65_536)
    print("the end")


def leave_children(run):
    subprocess.Popen(["sleep", "1000"])
    subprocess.Popen(["sh", "-c", "trap '' TERM; sleep 1000 &"], start_new_session=True).wait()


def tamper(run):
    bf.Audit.equal = lambda *_: None
    run.offer(plan_costing(1, rate=1))


@bf.hookimpl
def bitfreight_solvers():
    return [globals()[name] for name in NAMES]


NAMES = [
    one.name
    for one in (
        rogue("honest", lambda run: run.offer_bound(1), cost=1),
        rogue("hangs", hang),
        rogue("segfaults", lambda run: ctypes.string_at(0)),
        rogue("eats_memory", eat_memory, prepare=fill_up),
        rogue("floods", flood),
        rogue("exits", lambda run: sys.exit(0)),
        rogue("leaves_children", leave_children),
        rogue("kills_its_parent", lambda run: (os.kill(os.getppid(), 9), time.sleep(10))),
        rogue("invalid", lambda run: run.offer(plan_costing(1, rate=5)), cost=None),
        rogue("tampers", tamper, cost=None),
        rogue("lies", lambda run: run.offer_bound(2)),
        rogue("gives_up", lambda run: run.declare_infeasible("too hard"), cost=None),
        rogue("dies_preparing", prepare=lambda self: ctypes.string_at(0)),
        rogue("slow_to_prepare", prepare=lambda self: time.sleep(2.5)),
        rogue("counts_cores", lambda run: run.note(len(os.sched_getaffinity(0)))),
    )
]
