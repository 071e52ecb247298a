"""The caller's side of a solver's process: it feeds what the solver says to the referee.

Unlike a thread, a process can be stopped while a library holds the interpreter.
"""

import json
import math
import mmap
import os
import pickle
import secrets
import shutil
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from bitfreight.handover.surroundings import thread_variables
from bitfreight.model.limits import Limits
from bitfreight.model.messages import Decoder, Garbled, Kind, Message
from bitfreight.model.result import Ending
from bitfreight.processes.supervised import Supervised
from bitfreight.processes.supervisor import Cause, End, Watch
from bitfreight.solving import host_process
from bitfreight.solving.host_process import Job, Prepare, Start
from bitfreight.solving.referee import Referee

_SECONDS_TO_HAND_IN = 1.0

OnOutput = Callable[[bytes], None]


def new_scratch() -> Path:
    """A folder that is made only if shipped code needs it."""
    return Path(tempfile.gettempdir(), f"bitfreight-{secrets.token_hex(8)}")


class Host:
    """A fresh Python or, given a `job` that cannot be handed over, a fork of this process."""

    def __init__(self, threads: int, job: Job | None = None, scratch: Path | None = None) -> None:
        self.threads = threads
        self._scratch = scratch or new_scratch()
        descriptor, name = tempfile.mkstemp(prefix="bitfreight-")
        self._flag_file = Path(name)
        with os.fdopen(descriptor, "r+b", 0) as stream:
            stream.write(bytes(host_process.FLAG_BYTES))
            self._flags = mmap.mmap(descriptor, host_process.FLAG_BYTES)
        argument = json.dumps([name, str(self._scratch)])
        if job is None:
            self._server = Supervised.spawned(
                host_process.__name__, argument, thread_variables(threads)
            )
        else:
            self._server = Supervised.forked(lambda: host_process.main(argument, job))

    @property
    def is_idle(self) -> bool:
        """If not, it is of no more use."""
        return self._server.is_idle

    def prepare(
        self,
        request: Prepare,
        on_output: OnOutput,
        seconds: float = math.inf,
        memory_gb: float = math.inf,
    ) -> Message:
        """The host's answer: that it is ready, or why not."""
        replies = bytearray()
        watch = Watch(time.monotonic() + seconds, memory_gb, may_leave_processes=True)
        end = self._server.call(
            pickle.dumps(request), watch, replies.extend, on_output, lambda: False
        )
        if end is None:
            try:
                return next(Decoder().feed(bytes(replies)))
            except (Garbled, StopIteration):
                return Message(Kind.CRASHED, "it wrote stray data to the referee's pipe")
        causes = {
            Cause.OVERRAN: f"it took over {seconds:,.0f} s",
            Cause.OUT_OF_MEMORY: f"it used over {memory_gb:g} GB",
        }
        return Message(Kind.CRASHED, causes.get(end.cause, end.detail))

    def run(
        self,
        referee: Referee,
        limits: Limits,
        is_interrupted: Callable[[], bool] = lambda: False,
        on_output: OnOutput | None = None,
        cores: Sequence[int] = (),
    ) -> None:
        """Run the prepared solver. Returns once every process that the run started is gone."""
        decoder = Decoder()
        stop_at = math.inf

        def take_messages(data: bytes) -> None:
            nonlocal stop_at
            try:
                for message in () if referee.ending else decoder.feed(data):
                    referee.receive(message)
            except Garbled:
                referee.end(Ending.CRASHED, "The solver wrote stray data to the referee's pipe.")
                stop_at = 0.0

        def take_output(data: bytes) -> None:
            referee.log.add(data)
            if on_output:
                on_output(data)

        def should_stop() -> bool:
            nonlocal stop_at
            if is_interrupted() or referee.has_reached_gap:
                self._flags[host_process.INTERRUPTED] = 1
                stop_at = min(stop_at, time.monotonic() + _SECONDS_TO_HAND_IN)
            return time.monotonic() >= stop_at

        referee.hold_to(limits)
        self._flags[host_process.INTERRUPTED] = 0
        request = pickle.dumps(
            Start(limits, referee.started + limits.time_limit, cores, referee.start)
        )
        watch = Watch(referee.started + limits.kill_after, limits.memory_gb or math.inf)
        end = self._server.call(request, watch, take_messages, take_output, should_stop)
        if end and end.cause is Cause.STOPPED and referee.has_reached_gap:
            referee.end(Ending.FINISHED)
        referee.end(*_explain(end, limits))

    def close(self) -> None:
        self._server.close()
        self._flags.close()
        self._flag_file.unlink(missing_ok=True)
        shutil.rmtree(self._scratch, ignore_errors=True)


def _explain(end: End | None, limits: Limits) -> tuple[Ending, str]:
    """For a run whose solver has not said how it ended."""
    match end:
        case End(Cause.STOPPED):
            return Ending.INTERRUPTED, "The run was interrupted."
        case End(Cause.OVERRAN):
            return Ending.OVERRAN, "The solver ran past the time limit and was stopped."
        case End(Cause.OUT_OF_MEMORY):
            used = f"The solver used over {limits.memory_gb:g} GB and was stopped."
            return Ending.OUT_OF_MEMORY, used
        case End(Cause.DIED, detail):
            return Ending.CRASHED, f"The solver crashed: {detail}."
    return Ending.CRASHED, "The solver wrote stray data to the referee's pipe."
