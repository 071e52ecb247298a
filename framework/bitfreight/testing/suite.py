"""`check_solver`: from a solver to the findings of every check."""

from collections.abc import Mapping
from typing import Any

from bitfreight.basics.errors import InputError, quote, suggest
from bitfreight.model.solver import Solver, problems_of
from bitfreight.plugins.flaws import flaw_of_method
from bitfreight.plugins.registry import registry
from bitfreight.solving.solve import find_solver
from bitfreight.testing.checks import CHECKS, Finding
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
    for name in _problems_served_by(solver) if problem is None else [problem]:
        served = registry().problem(name)
        found = find_solver(name, solver)
        trials = Trials(served, found, options or {}, time_limit)
        findings += [Finding(found.name, name, key, *one(trials)) for key, one in CHECKS.items()]
    return findings


def _problems_served_by(solver: str | type[Solver]) -> list[str]:
    if isinstance(solver, str):
        if served := [problem for problem, name in registry().solvers if name == solver]:
            return served
        fix = suggest(solver, (name for _, name in registry().solvers))
        raise registry().unknown(f"{quote(solver)} is not a solver; {fix}")
    if not (isinstance(solver, type) and issubclass(solver, Solver)):
        raise InputError(f"{solver!r} is not a solver; give its name or its class")
    if flaw := flaw_of_method(solver):
        raise InputError("; ".join(flaw))
    return list(problems_of(solver, registry().problems))
