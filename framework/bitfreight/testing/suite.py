"""From a solver or a controller to the findings of every check."""

from collections.abc import Mapping
from typing import Any

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.basics.options import parse_options
from bitfreight.model.limits import StepLimits
from bitfreight.model.online.controller import Controller
from bitfreight.model.solver import Method, Solver, problems_of
from bitfreight.online.backtest import find_controller
from bitfreight.online.players import Entry
from bitfreight.plugins.flaws import flaw_of_method
from bitfreight.plugins.registry import registry
from bitfreight.solving.solve import find_solver
from bitfreight.testing.checks import CHECKS, Finding
from bitfreight.testing.controllers import checks as controller_checks
from bitfreight.testing.controllers import trials as controller_trials
from bitfreight.testing.trials import Trials

TIME_LIMIT = 2.0


def check_solver(
    solver: str | type[Solver],
    problem: str | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    time_limit: float = TIME_LIMIT,
) -> list[Finding]:
    """Run the conformance suite on a solver, by default for every problem that it serves.

    Args:
        solver: A solver's name, or a class, which need not be registered.
        problem: The one problem to try it on.
        options: The solver's own options.
        time_limit: The seconds of each of its several runs.

    Returns:
        A finding for each check and problem.
    """
    findings = []
    for name in _problems_served_by(solver, Solver) if problem is None else [problem]:
        served = registry().problem(name)
        found = find_solver(name, solver)
        trials = Trials(served, found, options or {}, time_limit)
        findings += [Finding(found.name, name, key, *one(trials)) for key, one in CHECKS.items()]
    return findings


def check_controller(
    controller: str | type[Controller],
    problem: str | None = None,
    *,
    options: Mapping[str, Any] | None = None,
    step_limit: float = TIME_LIMIT,
) -> list[Finding]:
    """Run the conformance suite on a controller, by default for every problem that it serves.

    Args:
        controller: A controller's name, or a class, which need not be registered.
        problem: The one problem to try it on.
        options: The controller's own options.
        step_limit: The seconds of each decision.

    Returns:
        A finding for each check and problem.
    """
    limits = parse_options(StepLimits, {"step_limit": step_limit, "seed": 1}, "the limits")
    findings = []
    for name in _problems_served_by(controller, Controller) if problem is None else [problem]:
        episode = registry().episode(name)
        found = find_controller(name, controller)
        entry = Entry(registry().problem(name), episode, found, options or {}, 0, limits)
        found(**entry.options)  # here too, so that a bad option is bad input
        trials = controller_trials.Trials(entry)
        findings += [
            Finding(found.name, name, key, *one(trials), kind="controller")
            for key, one in controller_checks.CHECKS.items()
        ]
    return findings


def _problems_served_by(method: str | Method, kind: type) -> list[str]:
    noun = kind.__name__.lower()
    known = registry().solvers if kind is Solver else registry().controllers
    if isinstance(method, str):
        if served := [problem for problem, name in known if name == method]:
            return served
        fix = suggest(method, (name for _, name in known))
        raise registry().unknown(f"{quote(method)} is not a {noun}; {fix}")
    if not (isinstance(method, type) and issubclass(method, kind)):
        raise InputError(f"{method!r} is not a {noun}; give its name or its class")
    if flaw := flaw_of_method(method):
        raise InputError("; ".join(flaw))
    problems = registry().problems if kind is Solver else registry().online_problems
    return list(problems_of(method, problems))
