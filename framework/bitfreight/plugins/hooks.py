"""The hooks that plugins implement. Built-in problems and solvers use the same ones.

A hook may return a class, or the text `"module:Class"` to have it imported only when needed.
"""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from bitfreight.inputs.traffic.formats import TrafficFormat
    from bitfreight.model.formats import InstanceFormat, ResultFormat
    from bitfreight.model.online.controller import Controller
    from bitfreight.model.problem import Problem
    from bitfreight.model.result import Progress
    from bitfreight.model.solver import Solver
    from bitfreight.model.suite import Suite
    from bitfreight.plugins.environments import Environment

PROJECT = "bitfreight"

hookspec = pluggy.HookspecMarker(PROJECT)
hookimpl = pluggy.HookimplMarker(PROJECT)


@hookspec
def bitfreight_problems() -> "Iterable[type[Problem[Any]] | str] | None":
    """Return the problems that this plugin adds."""


@hookspec
def bitfreight_solvers() -> "Iterable[type[Solver] | str] | None":
    """Return the solvers that this plugin adds."""


@hookspec
def bitfreight_controllers() -> "Iterable[type[Controller] | str] | None":
    """Return the controllers that this plugin adds."""


@hookspec
def bitfreight_environments() -> "Iterable[Environment | type | str] | None":
    """Return the environments that this plugin adds: light references, or classes with an id."""


@hookspec
def bitfreight_formats() -> (
    "Iterable[type[InstanceFormat | ResultFormat | TrafficFormat] | str] | None"
):
    """Return the formats of instances, results and traffic that this plugin adds."""


@hookspec
def bitfreight_suites() -> "Iterable[type[Suite] | str] | None":
    """Return the suites that this plugin adds."""


@hookspec
def bitfreight_progress(problem: str, solver: str, progress: "Progress") -> None:
    """Called in the user's process each time a solve's plan or bound improves."""
