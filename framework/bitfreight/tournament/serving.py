"""A worker's process. It imports and compiles one entrant, then forks and referees each run.

Started as `python -m bitfreight.tournament.serving`, with the descriptors that `Worker` passes.
"""

import json
import math
import os
import pickle
import sys
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

from bitfreight.registry import registry
from bitfreight.solving.interrupts import Interruption
from bitfreight.solving.isolation import run_isolated
from bitfreight.solving.keeper import keep
from bitfreight.solving.referee import Referee
from bitfreight.tournament import machine
from bitfreight.tournament.parcel import unpack
from bitfreight.tournament.record import make_record

READY = b"ready"


def serve(channel: Connection, scratch: Path) -> None:
    sys.path += [folder for folder in json.loads(channel.recv_bytes()) if folder not in sys.path]
    problem_type, solver_type, options = unpack(channel.recv_bytes(), scratch)
    problem, solver = problem_type(), solver_type(**options)
    registry().problems.setdefault(problem.name, problem)  # for a solver that calls `check`
    solver.prepare()
    description = {"hardware": machine.hardware(), "libraries": machine.library_versions()}
    channel.send_bytes(READY)
    while True:
        limits, cores = pickle.loads(channel.recv_bytes())
        instance = unpack(channel.recv_bytes(), scratch)
        if hasattr(os, "sched_setaffinity"):
            os.sched_setaffinity(0, cores)
        referee = Referee(problem, instance)
        run_isolated(solver, referee, limits, Interruption(), not_inherited=[channel.fileno()])
        record = make_record(referee.result(solver, limits), referee, description)
        channel.send_bytes(record.facts.encode())
        channel.send_bytes(record.plan)


def main() -> None:
    channel, lifeline, report, parent = map(int, sys.argv[1:5])
    os.set_inheritable(channel, False)

    def serve_or_explain() -> None:
        try:
            serve(Connection(channel), Path(sys.argv[5]))
        except EOFError:
            pass
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    # A keeper of its own, so that even a solver stuck in its imports dies with the tournament.
    keep(
        serve_or_explain,
        referee_pid=parent,
        lifeline=lifeline,
        report=report,
        kill_at=math.inf,
        memory_gb=None,
    )


if __name__ == "__main__":
    main()
