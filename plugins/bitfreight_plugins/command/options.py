"""The option that names a program, and the files that it refers to."""

import os
import shlex
import shutil
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from pydantic import field_validator

import bitfreight as bf


class ProgramOptions(bf.Options):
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
        program, *arguments = self.command
        values = [word.partition("=")[2] for word in arguments if word.startswith("-")]
        words = [shutil.which(program) or program, *arguments, *values]
        return (Path(word) for word in dict.fromkeys(words) if _is_file(word))


def _is_file(word: str) -> bool:
    with suppress(OSError):  # an argument may be too long to be a path
        return Path(word).is_file()
    return False
