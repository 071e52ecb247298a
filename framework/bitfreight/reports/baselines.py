"""What a report compares with: the checked objectives of doing no planning."""

from typing import Any

from bitfreight.handover.libraries import is_built_in
from bitfreight.model.instance import Instance
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.problem import Problem
from bitfreight.model.result import Result
from bitfreight.online.backtest import play_whole
from bitfreight.plugins.registry import registry
from bitfreight.solving.solve import solve


def baselines_of(result: Result) -> dict[str, float]:
    """By name. A backtest is compared with controllers at its own lag, where there are any."""
    if result.plan is None or result.instance is None:
        return {}
    problem = registry().problem(result.problem)
    lag = result.lag if isinstance(result, Backtest) else None
    found = {}
    for name in (problem.baseline, *problem.baseline_controllers(result.instance)):
        if name is not None and name != result.solver:
            objective = _run(problem, name, result.instance, lag).objective
            if objective is not None:
                found[name] = objective
    return found


def change(objective: float, baseline: float) -> str:
    part = (objective - baseline) / abs(baseline)
    if abs(part) <= 1e-6:
        return "the same"
    size = f"{abs(part):.1%}" if abs(part) >= 1e-3 else "under 0.1%"
    return f"{size} {'more' if part > 0 else 'less'}"


def _run(problem: Problem[Any], name: str, instance: Instance, lag: int | None) -> Result:
    can_play = lag is not None and (problem.name, name) in registry().controllers
    if name == problem.baseline and not can_play:
        return solve(instance, name)
    controller = registry().controller(problem.name, name)
    if lag is None:
        lag = min(registry().episode(problem.name).lags)
    return play_whole(instance, controller, lag, isolated=not is_built_in(controller))
