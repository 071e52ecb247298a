"""Hands an instance to a program, and passes on what it answers."""

import json
import os
import shlex
import shutil
import signal
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import field_validator

import bitfreight as bf
from bitfreight_plugins.command.program import run_program
from bitfreight_plugins.command.protocol import Listener, environment


class ProgramFailed(Exception):
    """The program could not be started, or ended badly."""


class Command(bf.Solver):
    """Run a program in any language: the instance goes in as JSON, and plans come out as lines."""

    name = "command"
    problem = "*"

    class Options(bf.Options):
        command: list[str]
        """The program and its arguments: a list, or text with quotes. No shell is involved."""

        @field_validator("command", mode="before")
        @classmethod
        def _split(cls, given: Any) -> Any:
            if isinstance(given, str):
                return shlex.split(given)
            if isinstance(given, os.PathLike):
                return [str(given)]
            if isinstance(given, list | tuple):
                plain = (int, float, os.PathLike)
                return [str(word) if isinstance(word, plain) else word for word in given]
            return given

        @field_validator("command")
        @classmethod
        def _require_program(cls, words: list[str]) -> list[str]:
            if not words:
                raise ValueError("name a program")
            if shutil.which(words[0]):
                return words
            if _is_file(words[0]):
                raise ValueError(
                    f"the file {words[0]!r} cannot be run as a program; put its interpreter "
                    "first, or make it executable and give its folder too, as in ./solver"
                )
            raise ValueError(f"there is no program {words[0]!r}; install it, or give its path")

    def files(self) -> Iterator[Path]:
        program, *arguments = self.options.command
        values = [word.partition("=")[2] for word in arguments if word.startswith("-")]
        words = [shutil.which(program) or program, *arguments, *values]
        return (Path(word) for word in dict.fromkeys(words) if _is_file(word))

    def solve(self, instance: bf.Instance, run: bf.Run) -> None:
        try:
            document = instance.to_dict()
        except bf.InputError as error:
            raise bf.Unsupported(f"a program needs the instance as JSON, but {error}") from None
        program = self.options.command[0]
        # A file rather than a pipe, so that nothing waits on a program that does not read it.
        with tempfile.TemporaryFile() as stdin:
            stdin.write(json.dumps(document, allow_nan=False).encode() + b"\n")
            stdin.seek(0)
            listener = Listener(run)
            try:
                status = run_program(self.options.command, stdin, environment(run), run, listener)
            except OSError as error:
                raise ProgramFailed(
                    f"{program} could not be run ({error.strerror}); "
                    "a script needs a #! line that names an installed interpreter"
                ) from None
        if status > 0:
            raise ProgramFailed(f"{program} exited with status {status}")
        if status < 0:
            why = signal.strsignal(-status)
            raise ProgramFailed(f"{program} was ended by signal {-status} ({why})")


def _is_file(word: str) -> bool:
    with suppress(OSError):  # an argument may be too long to be a path
        return Path(word).is_file()
    return False
