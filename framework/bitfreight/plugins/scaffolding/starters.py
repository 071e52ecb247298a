"""The source of a new solver or controller: the problem's own starter, or the best stand-in."""

import dataclasses
import importlib.util
import re
import textwrap
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2

from bitfreight.basics.errors import InputError, InputWarning, quote
from bitfreight.model.problem import Problem, examine
from bitfreight.model.solver import EVERY_PROBLEM, Method, needs_options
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
    if baseline := _baseline_of(problem.name, registry().solvers):
        return render("from_baseline.py", {**words, "baseline": baseline})
    return render("from_nothing.py", {**words, "plan": _empty_plan(problem)})


def controller_source(problem: Problem[Any], words: Mapping[str, Any]) -> str:
    episode_type = registry().episode(problem.name)
    network = seen = None
    for sample in problem.samples()[:1]:
        episode = episode_type(sample, max(episode_type.lags))
        network = episode.network()
        seen = episode.observe()
    if not (baseline := _baseline_of(problem.name, registry().controllers)):
        warnings.warn(
            f"{problem.name} has no controller to start from, so the new one decides nothing yet; "
            "write its decide in controller.py",
            InputWarning,
            stacklevel=3,
        )
    hints = {"network_fields": _hint("network", network), "seen_fields": _hint("seen", seen)}
    return render("controller.py", {**words, **hints, "baseline": baseline})


def _hint(name: str, shown: Any) -> list[str]:
    """The lines of a comment that lists the fields."""
    fields = getattr(shown, "_fields", ())
    if dataclasses.is_dataclass(shown):
        fields = [one.name for one in dataclasses.fields(shown)]
    return textwrap.wrap(f"`{name}` has {', '.join(fields)}.", 88) if fields else []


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


def _baseline_of(problem: str, methods: Mapping[tuple[str, str], Method]) -> str | None:
    usable = [
        name
        for (served, name), method in methods.items()
        if served == problem and method.problem != EVERY_PROBLEM and not needs_options(method)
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
