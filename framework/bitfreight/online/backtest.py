"""`backtest`: from instances to what a controller would have done, beside hindsight."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, Protocol

from bitfreight.basics.errors import InputError, quote
from bitfreight.basics.options import parse_options
from bitfreight.model import claims
from bitfreight.model.instance import Instance
from bitfreight.model.limits import (
    DEFAULT_HINDSIGHT,
    DEFAULT_STEP_LIMIT,
    BacktestLimits,
    StepLimits,
)
from bitfreight.model.online.backtest import Backtest, regret
from bitfreight.model.online.controller import Controller
from bitfreight.model.result import Ending, Status
from bitfreight.model.solver import problems_of
from bitfreight.online.periods import InstanceSources, Scheduled, load_all, schedule
from bitfreight.online.players import Entry, IsolatedPlayer, LocalPlayer, Player
from bitfreight.online.referee import PeriodReferee
from bitfreight.online.totals import combined
from bitfreight.plugins.flaws import flaw_of_method
from bitfreight.plugins.registry import registry
from bitfreight.solving.log import Echo
from bitfreight.solving.solve import solve

_HINDSIGHT_SOLVER = "auto"


class HasController(Protocol):
    def as_controller(self) -> type[Controller]: ...


class Position(NamedTuple):
    """How far a backtest has come. After a period's last step, its hindsight is solved."""

    period: int  # counted from 0
    periods: int
    name: str
    step: int  # how many are done
    steps: int


def backtest(
    instances: InstanceSources,
    controller: str | type[Controller] | HasController = "auto",
    *,
    history: InstanceSources = (),
    options: Mapping[str, Any] | None = None,
    lag: int | None = None,
    hindsight: float = DEFAULT_HINDSIGHT,
    iterations: int | None = None,
    seed: int = 0,
    step_limit: float = DEFAULT_STEP_LIMIT,
    threads: int = 1,
    on_progress: Callable[[Position], None] | None = None,
    isolated: bool = True,
) -> Backtest:
    """Let a controller decide step by step, and return the checked result.

    The controller runs in a process of its own, which is never given the instance. Ctrl-C ends
    the backtest and returns the periods that were finished.

    Args:
        instances: Anything that `load` takes, or a list of consecutive periods. Each joins the
            history of the next. One that spans several calendar months is played month by month.
        controller: The name of a registered controller, any controller's class, or a trained
            policy.
        history: Earlier instances of the same network, oldest first.
        options: The controller's own options, which `catalog` lists.
        lag: At 0, a step is revealed before it is decided. At 1, only the steps before it are.
            The default is the largest that the problem has.
        hindsight: The seconds that the solver `auto` gets for each period. 0 leaves that out.
        iterations: A limit on the work of each decision. With it, the same seed and the same past
            give the same decisions.
        seed: Of the controller's random numbers.
        step_limit: The seconds after which a decision is lost.
        threads: How many the controller and the solver may use.
        on_progress: Called at each step, with a named tuple of `period` (counted from 0),
            `periods`, `name`, `step` and `steps`.
        isolated: If false, the controller runs in this process, as a debugger or profiler needs.
            Nothing then keeps it from the instance, or to the step limit.

    Raises:
        InputError: If an instance, a name or an option is wrong. A controller's failure raises
            nothing: the result counts it.
    """
    periods = load_all(instances, "period")
    if not periods:
        raise InputError("backtest: the list of instances is empty; give at least one")
    given = {
        "step_limit": step_limit,
        "hindsight": hindsight,
        "iterations": iterations,
        "seed": seed,
        "threads": threads,
    }
    limits = parse_options(BacktestLimits, given, "backtest")
    problem = registry().problem(periods[0].instance.problem)
    episode = registry().episode(problem.name)
    chosen = find_controller(problem.name, controller)
    entry = Entry(
        problem, episode, chosen, dict(options or {}), find_lag(problem.name, lag), limits
    )
    chosen(**entry.options)  # here too, so that a bad option is bad input
    scheduled = schedule(periods, load_all(history, "history"), episode)
    withheld = [one.instance for one in periods] + [one.instance for one in scheduled]
    with closing(_player_of(entry, withheld, isolated)) as player:
        return _play_all(player, scheduled, limits.hindsight, on_progress or (lambda _: None))


def play_whole(
    instance: Instance, controller: type[Controller], lag: int, *, isolated: bool
) -> Backtest:
    """One instance as one period, whatever its calendar, with no history and no hindsight."""
    problem = registry().problem(instance.problem)
    entry = Entry(
        problem,
        registry().episode(problem.name),
        controller,
        {},
        lag,
        StepLimits.model_validate({}),
    )
    with closing(_player_of(entry, [instance], isolated)) as player:
        result = PeriodReferee(player, instance, []).play()
    if result.ending is Ending.INTERRUPTED:
        raise KeyboardInterrupt
    return result


def find_controller(
    problem: str, controller: str | type[Controller] | HasController
) -> type[Controller]:
    """The class of a problem's controller, as a controller that builds on another needs it.

    Args:
        problem: The problem's name.
        controller: A controller's name, or a class, which is checked to serve that problem.
    """
    if isinstance(controller, str):
        return registry().controller(problem, controller)
    if not isinstance(controller, type) and hasattr(controller, "as_controller"):
        controller = controller.as_controller()
    if not (isinstance(controller, type) and issubclass(controller, Controller)):
        raise InputError(f"{controller!r} is not a controller; give its name or its class")
    if flaw := flaw_of_method(controller):
        raise InputError("; ".join(flaw))
    if problem not in (served := problems_of(controller, registry().online_problems)):
        raise InputError(
            f"controller {controller.name} is for {', '.join(served)}, not for {problem}; "
            "choose another"
        )
    return controller


def find_lag(problem: str, lag: int | None) -> int:
    lags = registry().episode(problem).lags
    if lag is None:
        return max(lags)
    if lag not in lags:
        raise InputError(
            f"lag: {quote(lag)} is not a lag of {problem}; give {' or '.join(map(str, lags))}"
        )
    return int(lag)


def _player_of(entry: Entry, withheld: Sequence[Instance], isolated: bool) -> Player:
    return IsolatedPlayer(entry, withheld, Echo("controller")) if isolated else LocalPlayer(entry)


def _play_all(
    player: Player,
    scheduled: Sequence[Scheduled],
    hindsight: float,
    on_progress: Callable[[Position], None],
) -> Backtest:
    def report(period: int, step: int, steps: int) -> None:
        on_progress(Position(period, len(scheduled), scheduled[period].instance.name, step, steps))

    parts: list[Backtest] = []
    volumes = []
    for period, (instance, history) in enumerate(scheduled):
        referee = PeriodReferee(player, instance, history, partial(report, period))
        result = referee.play()
        if result.ending is Ending.INTERRUPTED and parts:
            break
        if hindsight and (result.plan is not None or result.invalid_plans):
            result = _with_hindsight(result, player.entry, hindsight)
        parts.append(result)
        volumes.append(referee.volume)
        if result.ending is Ending.INTERRUPTED:
            break
    if len(scheduled) == 1:
        return parts[0]
    whole = combined(parts, volumes, player.entry.problem.maximise)
    if len(parts) == len(scheduled):
        return whole
    remark = f"The backtest was interrupted, and covers {len(parts)} of {len(scheduled)} periods."
    return _remarking(whole, remark, ending=Ending.INTERRUPTED)


def _with_hindsight(result: Backtest, entry: Entry, seconds: float) -> Backtest:
    assert result.instance is not None
    if (entry.problem.name, _HINDSIGHT_SOLVER) not in registry().solvers:
        return _remarking(result, "There is no hindsight, as the problem has no solver auto.")
    limits = entry.limits
    try:
        best = solve(result.instance, time_limit=seconds, seed=limits.seed, threads=limits.threads)
    except KeyboardInterrupt:
        best = None
    if best is None or best.ending is Ending.INTERRUPTED:
        remark = "There is no hindsight, as its solve was interrupted."
        return _remarking(result, remark, ending=Ending.INTERRUPTED)
    if best.status is Status.INFEASIBLE and result.status is Status.NO_PLAN:
        remark = f"According to the solver auto, no plan exists. {best.message}"
        return _remarking(result, remark, status=Status.INFEASIBLE)
    if best.objective is None:
        return _remarking(result, f"There is no hindsight, as auto found no plan. {best.message}")
    maximise = entry.problem.maximise
    result = replace(
        result, hindsight=best.objective, regret=regret(result.objective, best.objective, maximise)
    )
    if result.objective is not None and claims.beats(result.objective, best.objective, maximise):
        return _remarking(result, f"The controller beat what auto found in {seconds:g} s.")
    return result


def _remarking(result: Backtest, remark: str, **changes: Any) -> Backtest:
    return replace(result, message=f"{result.message}\n{remark}".strip(), **changes)
