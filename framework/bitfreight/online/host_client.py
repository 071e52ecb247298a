"""The caller's side of a controller's process.

It is always a fresh Python. A solver's waiting host has held instances, and a fork holds them all.
"""

import math
import pickle
import shutil
import time
from collections.abc import Callable

from bitfreight.handover.surroundings import thread_variables
from bitfreight.model.limits import StepLimits, with_grace
from bitfreight.model.messages import Decoder, Garbled, Kind, Message
from bitfreight.online import host_process
from bitfreight.processes.supervised import Supervised
from bitfreight.processes.supervisor import Cause, End, Watch
from bitfreight.solving.host_client import OnOutput, new_scratch

_SECONDS_TO_FINISH = 2.0


class ControllerHost:
    def __init__(
        self, limits: StepLimits, on_note: Callable[[str], None], on_output: OnOutput
    ) -> None:
        self.is_alive = True
        self._watch = Watch(memory_gb=limits.memory_gb or math.inf, may_leave_processes=True)
        self._on_note = on_note
        self._on_output = on_output
        self._decoder = Decoder()
        self._scratch = new_scratch()
        self._server = Supervised.spawned(
            host_process.__name__, str(self._scratch), thread_variables(limits.threads)
        )

    def ask(self, request: bytes, seconds: float = math.inf) -> Message:
        """The answer. If none comes in time, the process is gone and the message says why."""
        answers: list[Message] = []
        stop_at = time.monotonic() + with_grace(seconds)
        why_stopped = f"it took over {seconds:g} s"

        def take_messages(data: bytes) -> None:
            nonlocal stop_at, why_stopped
            try:
                for message in self._decoder.feed(data):
                    if message.kind is Kind.NOTE:
                        self._on_note(message.text)
                    else:
                        answers.append(message)
            except Garbled:
                stop_at = 0.0
                why_stopped = "it wrote stray data to the referee's pipe"

        end = self._server.call(
            request,
            self._watch,
            take_messages,
            self._on_output,
            should_stop=lambda: time.monotonic() >= stop_at,
            is_answered=lambda: bool(answers),
        )
        if end is None and answers:
            return answers[0]
        self.close()
        match end:
            case End(Cause.DIED, detail):
                return Message(Kind.CRASHED, detail)
            case End(Cause.OUT_OF_MEMORY):
                return Message(Kind.CRASHED, f"it used over {self._watch.memory_gb:g} GB")
        return Message(Kind.CRASHED, why_stopped)

    def finish(self) -> None:
        """End a period, and wait for all that was printed in it."""
        stop_at = time.monotonic() + _SECONDS_TO_FINISH
        self._server.call(
            pickle.dumps(host_process.Finish()),
            self._watch,
            lambda _: None,
            self._on_output,
            should_stop=lambda: time.monotonic() >= stop_at,
        )
        if not self._server.is_idle:
            self.close()

    def close(self) -> None:
        """Return once the process and all that it started are gone."""
        self.is_alive = False
        self._server.close()
        shutil.rmtree(self._scratch, ignore_errors=True)
