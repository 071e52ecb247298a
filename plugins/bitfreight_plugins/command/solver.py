"""Hands an instance to a program, and passes on what it answers."""

import json
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import bitfreight as bf
from bitfreight_plugins.command.options import ProgramOptions
from bitfreight_plugins.command.program import ending, run_program
from bitfreight_plugins.command.protocol import Listener, document_of, environment

_KEYS = ("plan", "bound", "infeasible")


class Command(bf.Solver):
    """Run a program in any language: the instance goes in as JSON, and plans come out as lines."""

    name = "command"
    problem = "*"

    Options = ProgramOptions

    def files(self) -> Iterator[Path]:
        return self.options.files()

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        document = document_of(instance, "the instance")
        words = self.options.command
        # A file rather than a pipe, so that nothing waits on a program that does not read it.
        with tempfile.TemporaryFile() as stdin, _file_of(run.start) as start:
            stdin.write(json.dumps(document, allow_nan=False).encode() + b"\n")
            stdin.seek(0)
            listener = Listener(_KEYS, partial(_pass_on, run), run.note)
            variables = environment(run, TIME_LIMIT=f"{run.time_left:.3f}", START=start)
            status = run_program(words, stdin, variables, run, listener)
        if status:
            raise ending(words[0], status)


@contextmanager
def _file_of(start: bf.Plan | None) -> Iterator[str]:
    """The path of a file with the start, or "". On standard input it would break older programs."""
    if start is None:
        yield ""
        return
    with tempfile.NamedTemporaryFile("w", prefix="bitfreight-start-", suffix=".json") as file:
        print(json.dumps({"plan": start.to_dict()}), file=file, flush=True)
        yield file.name


def _pass_on(run: bf.Run, message: dict[str, Any]) -> None:
    if "plan" in message:
        run.offer(message["plan"], only_names=True)
    if (bound := message.get("bound")) is not None:
        if type(bound) not in (int, float):
            raise ValueError(f"the program's bound {bound!r:.60} is not a number")
        run.offer_bound(bound)
    if (why := message.get("infeasible")) is True or isinstance(why, str):
        run.declare_infeasible("The program gave no reason." if why is True else why)
