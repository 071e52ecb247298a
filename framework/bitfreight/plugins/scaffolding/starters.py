"""The source of a new solver: the problem's own starter, or else the best stand-in."""

import importlib.util
import re
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.model.problem import Problem, examine
from bitfreight.model.solver import EVERY_PROBLEM, needs_options
from bitfreight.plugins.registry import registry

_TEMPLATES = Path(__file__).parent / "templates"
_NAME_LINE = 'name = "starter"'


def render(template: str, words: Mapping[str, Any]) -> str:
    source = (_TEMPLATES / f"{template}.jinja").read_text(encoding="utf-8")
    return jinja2.Template(
        source, keep_trailing_newline=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    ).render(words)


def solver_source(problem: Problem[Any], words: Mapping[str, Any]) -> str:
    if problem.starter is not None:
        source = re.sub(r"\bStarter\b", words["class_name"], _read_starter(problem))
        return source.replace(_NAME_LINE, f'name = "{words["name"]}"')
    if baseline := _baseline_of(problem.name):
        return render("from_baseline.py", {**words, "baseline": baseline})
    return render("from_nothing.py", {**words, "plan": _empty_plan(problem)})


def _read_starter(problem: Problem[Any]) -> str:
    try:
        spec = importlib.util.find_spec(problem.starter or "")
        source = Path((spec and spec.origin) or "").read_text(encoding="utf-8")
    except (ImportError, OSError, ValueError):
        source = ""
    if "class Starter(" not in source or _NAME_LINE not in source:
        raise InputError(
            f"problem {problem.name}, starter: {quote(problem.starter)} cannot be used; name a "
            f"module that has a class Starter with {_NAME_LINE}"
        )
    return source


def _baseline_of(problem: str) -> str | None:
    usable = [
        name
        for (served, name), solver in registry().solvers.items()
        if served == problem and solver.problem != EVERY_PROBLEM and not needs_options(solver)
    ]
    return next((name for name in ("greedy", "auto", *usable) if name in usable), None)


def _empty_plan(problem: Problem[Any]) -> dict[str, dict[str, list[int]]]:
    sample = next(iter(problem.samples()), None)
    layout = {} if sample is None else problem.plan_layout(sample)
    plan: dict[str, dict[str, list[int]]] = {
        table: {column: [] for column in columns} for table, columns in layout.items()
    }
    if sample is None or not examine(problem, sample, plan)[1].valid:
        warnings.warn(
            f"{problem.name} has no starter and no solver to start from, so the new solver has "
            "no valid plan yet; write one in solver.py",
            InputWarning,
            stacklevel=4,
        )
    return plan
