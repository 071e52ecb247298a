"""`catalog`: what is installed."""

import inspect
import typing
from dataclasses import asdict
from typing import Any

from bitfreight.options import Options
from bitfreight.problem import Problem
from bitfreight.registry import registry
from bitfreight.solver import EVERY_PROBLEM


def catalog(problem: str | None = None) -> dict[str, Any]:
    """Describe the problems, their solvers, options and presets, and any broken plugins."""
    problems = registry().problems.values() if problem is None else [registry().problem(problem)]
    return {
        "problems": [_describe_problem(one) for one in problems],
        "failures": [asdict(failure) for failure in registry().failures],
    }


def _describe_problem(problem: Problem[Any]) -> dict[str, Any]:
    solvers = sorted(registry().solvers.items(), key=lambda one: one[1].problem == EVERY_PROBLEM)
    return {
        "name": problem.name,
        "description": _headline(type(problem)),
        "maximise": problem.maximise,
        "solvers": [
            _describe(name, solver, solver.Options)
            for (served, name), solver in solvers
            if served == problem.name
        ],
        "presets": [_describe(preset.name, preset, preset) for preset in problem.presets],
    }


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
                "description": " ".join((field.description or "").split()),
            }
            for key, field in options.model_fields.items()
        ],
    }


def _headline(described: type) -> str:
    return " ".join(inspect.cleandoc(described.__doc__ or "").split("\n\n")[0].split())


def _plain(value: object) -> object:
    return value if isinstance(value, str | int | float | None) else str(value)


def _type_name(annotation: Any) -> str:
    arguments = typing.get_args(annotation)
    if typing.get_origin(annotation) is typing.Literal:
        return " | ".join(map(str, arguments))
    if type(None) in arguments:
        return " | ".join(_type_name(one) for one in arguments if one is not type(None))
    return getattr(annotation, "__name__", str(annotation))
