"""What can be wrong with a plugin, in words: each flaw is a cause and a fix."""

import traceback
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pydantic

from bitfreight.basics.errors import InputError
from bitfreight.basics.options import Options
from bitfreight.model.problem import Preset, Problem
from bitfreight.model.solver import Method, Solver

Flaw = tuple[str, str]


@dataclass(frozen=True)
class PluginFailure:
    """A plugin, or a part of one, that could not be used."""

    plugin: str
    cause: str
    fix: str

    def __str__(self) -> str:
        return f"plugin {self.plugin}: {self.cause}; {self.fix}"


def explain_import_error(error: BaseException) -> Flaw:
    what = error.msg if isinstance(error, SyntaxError) else error
    kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
    cause = f"it failed to load{_place_of(error)} ({kind}{what})"
    if isinstance(error, ModuleNotFoundError) and error.name:
        return cause, f"install the package that provides {error.name}, or remove the plugin"
    return cause, "correct or remove the plugin"


def flaw_of_method(method: Method) -> Flaw | None:
    noun = "solver" if issubclass(method, Solver) else "controller"
    if not (isinstance(getattr(method, "name", None), str) and method.name):
        return f"the {noun} {method.__name__} has no name", 'add name = "..." to the class'
    if not (isinstance(getattr(method, "problem", None), str | tuple | list) and method.problem):
        return f"the {noun} {method.name} names no problem", 'add problem = "..." to the class'
    if not (isinstance(method.Options, type) and issubclass(method.Options, Options)):
        return f"the options of {method.name} are untyped", "derive them from bitfreight.Options"
    return None


def flaw_of_problem(problem: type[Problem[Any]]) -> Flaw | None:
    if not hasattr(getattr(problem, "instance_type", None), "problem"):
        cause = f"the problem {problem.__name__} has no name"
        return cause, "set instance_type to an Instance that sets problem"
    if not isinstance(problem.presets, list | tuple) or not all(
        isinstance(preset, type) and issubclass(preset, Preset) and hasattr(preset, "name")
        for preset in problem.presets
    ):
        cause = f"the presets of {problem.__name__} are {problem.presets!r}"
        return cause, "give a tuple of subclasses of bitfreight.Preset, each with a name"
    return None


def flaw_of_suite(suite: type, error: pydantic.ValidationError) -> Flaw:
    first = error.errors()[0]
    parts = (part for part in first["loc"] if str(part).replace("_", "").isalnum())  # not types
    place = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in parts)
    reason = first["msg"].removeprefix("Value error, ")
    cause = f"the suite {suite.__name__}{place} is wrong ({reason[0].lower()}{reason[1:]})"
    return cause, "correct it, as help(bitfreight.Suite) describes"


def _place_of(error: BaseException) -> str:
    """The last line that ran at the top level of a module, or else the last line of all."""
    if isinstance(error, SyntaxError) and error.filename and error.lineno:
        return f" at {error.filename}, line {error.lineno}"
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith("<")
        and not Path(frame.filename).is_relative_to(Path(__file__).parents[1])
        and "importlib" not in Path(frame.filename).parts
    ]
    frames = [frame for frame in frames if frame.name == "<module>"] or frames
    return f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
