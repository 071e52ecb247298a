"""Shows a program each step as a line of JSON, and passes on the decision that it answers."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import bitfreight as bf
from bitfreight_plugins.command.dialogue import Dialogue
from bitfreight_plugins.command.options import ProgramOptions
from bitfreight_plugins.command.program import ProgramFailed
from bitfreight_plugins.command.protocol import document_of, environment, plain

_STEP_LIMITS_TO_START = 10
_MOST_EXITS_IN_A_ROW = 5


class CommandController(bf.Controller):
    """Run a program in any language: each step goes in as a line of JSON, and a decision out."""

    name = "command"
    problem = "*"

    Options = ProgramOptions

    def files(self) -> Iterator[Path]:
        return self.options.files()

    def start(self, network: Any, history: Sequence[bf.Instance], run: bf.ControllerRun) -> None:
        self._run = run
        self._opening = {
            "network": plain(network),
            "history": [document_of(earlier, "the history") for earlier in history],
        }
        self._exits_in_a_row = 0
        self._dialogue: Dialogue | None = self._open()

    def decide(self, seen: Any) -> Any:
        if self._exits_in_a_row >= _MOST_EXITS_IN_A_ROW:
            why = f"The program ended {_MOST_EXITS_IN_A_ROW} times in a row"
            self._run.note(f"{why}, and was not started again.")
            raise ProgramFailed(why)
        try:
            self._dialogue = self._dialogue or self._open()
            decision = self._dialogue.ask({"seen": plain(seen)}, "decision", self._run.step_limit)
        except ProgramFailed:
            self._dialogue = None
            self._exits_in_a_row += 1
            raise
        self._exits_in_a_row = 0
        return decision

    def _open(self) -> Dialogue:
        run = self._run
        variables = environment(run, LAG=str(run.lag), STEP_LIMIT=f"{run.step_limit:g}")
        dialogue = Dialogue(self.options.command, variables, run.note)
        dialogue.ask(self._opening, "ready", _STEP_LIMITS_TO_START * run.step_limit)
        return dialogue
