"""`catalog`: what is installed."""

import inspect
import itertools
import typing
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from bitfreight.basics.modules import docstring_of
from bitfreight.basics.options import Options
from bitfreight.model.online.controller import Controller
from bitfreight.model.problem import Preset, Problem
from bitfreight.model.solver import EVERY_PROBLEM, Method, Solver
from bitfreight.plugins.environments import Environment
from bitfreight.plugins.registry import registry


def catalog(problem: str | None = None) -> dict[str, Any]:
    """Describe the problems, their methods, options, environments and presets, and broken plugins.

    Args:
        problem: The one problem to describe. By default, all are.

    Returns:
        Plain data with the keys `problems` and `failures`, as `bitfreight list --json` prints it.
    """
    problems = registry().problems.values() if problem is None else [registry().problem(problem)]
    return {
        "problems": [_describe_problem(one) for one in problems],
        "failures": [asdict(failure) for failure in registry().failures],
    }


def _describe_problem(problem: Problem[Any]) -> dict[str, Any]:
    return {
        "name": problem.name,
        "description": _headline(type(problem)),
        "maximise": problem.maximise,
        "solvers": _describe_methods(registry().solvers, problem.name),
        "controllers": _describe_methods(registry().controllers, problem.name),
        "environments": [
            _describe_environment(one)
            for one in registry().environments.values()
            if one.problem == problem.name
        ],
        "presets": [_describe(preset.name, preset, preset) for preset in problem.presets],
    }


def _describe_methods(
    methods: Mapping[tuple[str, str], Method], problem: str
) -> list[dict[str, Any]]:
    serving = [method for (served, _), method in methods.items() if served == problem]
    serving.sort(key=lambda method: method.problem == EVERY_PROBLEM)
    return [_describe(method.name, method, method.Options) for method in serving]


def _describe_environment(environment: Environment) -> dict[str, Any]:
    kind = environment.entry_point
    text = docstring_of(*kind.split(":")) if isinstance(kind, str) else kind.__doc__
    return {"name": environment.id, "description": _first_paragraph(text or "")}


def _describe(name: str, described: type, options: type[Options]) -> dict[str, Any]:
    return {
        "name": name,
        "description": _headline(described),
        "options": [
            {
                "name": key,
                "type": _type_name(field.annotation),
                "required": field.is_required(),
                "default": _plain(None if field.is_required() else field.get_default()),
                "description": _help_of(options, key),
            }
            for key, field in options.model_fields.items()
        ],
    }


def _headline(described: type) -> str:
    """The first paragraph of its docstring, or else of that of the nearest base from a plugin."""
    ours = (Problem, Preset, Solver, Controller)
    own = itertools.takewhile(lambda base: base not in ours, described.__mro__)
    return _first_paragraph(next((base.__doc__ for base in own if base.__doc__), ""))


def _first_paragraph(text: str) -> str:
    return " ".join(inspect.cleandoc(text).split("\n\n")[0].split())


def _help_of(options: type[Options], key: str) -> str:
    """A subclass that only changes an option's default keeps its help."""
    fields = (getattr(base, "model_fields", {}).get(key) for base in options.__mro__)
    return " ".join(
        next((one.description for one in fields if one and one.description), "").split()
    )


def _plain(value: object) -> object:
    return value if isinstance(value, str | int | float | None) else str(value)


def _type_name(annotation: Any) -> str:
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return " | ".join(map(str, arguments))
    if type(None) in arguments:
        return " | ".join(_type_name(one) for one in arguments if one is not type(None))
    return getattr(annotation, "__name__", str(annotation))
