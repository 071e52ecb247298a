"""SCIP, set up to obey a run: its limits, its seed, Ctrl-C, and plans offered as they are found."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

import bitfreight as bf
from bitfreight_plugins.runtime.budget import Budget

# Well inside the checker's 1e-6, and still within what SCIP's LP solver can deliver.
_FEASIBILITY_TOLERANCE = 1e-8
_GAP_TO_STOP = 2e-7
_LEAST_SUPPORTED = 0.01  # as a share of the objective that a model is scaled for
# The lightest and heaviest weights in a row whose size is 1.
NEGLIGIBLE = 2e-8
_HEAVIEST = 1e4
_EVENTS = (
    SCIP_EVENTTYPE.BESTSOLFOUND
    | SCIP_EVENTTYPE.DUALBOUNDIMPROVED
    | SCIP_EVENTTYPE.LPSOLVED
    | SCIP_EVENTTYPE.NODESOLVED
    | SCIP_EVENTTYPE.PRESOLVEROUND
)


class OutOfTime(Exception):
    """The run ended while a model was being built."""


@dataclass(frozen=True)
class Outcome:
    status: str  # SCIP's own word
    bound: float

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "gaplimit")


def new_model(run: bf.Run | Budget) -> Any:
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams(
        {
            "misc/catchctrlc": False,  # or SCIP would swallow Ctrl-C
            "numerics/feastol": _FEASIBILITY_TOLERANCE,
            "limits/gap": _GAP_TO_STOP,
            "randomization/randomseedshift": run.seed % 2**31,
            "timing/clocktype": 2,  # wall clock
            "lp/threads": min(run.threads, 64),
        }
    )
    if run.iterations is not None:
        model.setParam("limits/totalnodes", run.iterations)
    return model


class ObjectiveScale:
    """SCIP's tolerances are absolute, so costs are multiplied by a power of ten, `factor`.

    `typical` is the objective of a typical plan, and no term of the objective should be far above
    it. The largest price will not do: beside one that no plan pays, all others would count as 0.
    """

    def __init__(self, typical: float) -> None:
        # SCIP cannot tell objectives under this apart to a millionth, so no bound there is proof.
        self.least_supported = _LEAST_SUPPORTED * typical
        self.factor = 1.0
        if 0 < typical < 1e3 or 1e7 < typical < math.inf:
            self.factor = 10.0 ** min(200, 3 - math.floor(math.log10(typical)))

    def lower_bound(self, scaled: float) -> float:
        """What a bound from SCIP proves of a cost, which is never negative."""
        bound = scaled / self.factor
        return bound if bound >= self.least_supported else 0.0

    def is_outgrown(self, cost: float) -> bool:
        """Whether a plan is so much cheaper that the model should be built again around it."""
        return cost < 5 * self.least_supported


def in_units(amount: Any, unit: float) -> Any:
    """A sum of variables from 0 with positive weights, over `unit`, for a row of `<= 1` or less.

    Weights that SCIP's tolerances cannot hold beside the rest are lowered, so the row excludes no
    plan that it should allow. A whole variable that breaks the row by itself still does.
    """
    terms = {}
    for term, weight in amount.terms.items():
        if weight == 0:  # as the constant of a sum is
            continue
        (variable,) = term.vartuple
        share = weight / unit if unit > 0 else math.inf
        if share * variable.getUbOriginal() >= NEGLIGIBLE:
            terms[term] = min(share, _HEAVIEST if variable.vtype() == "CONTINUOUS" else 2.0)
    return pyscipopt.Expr(terms)


def add_capacity(model: Any, amount: Any, capacity: float) -> None:
    """Hold such a sum to a capacity, to within a share of that and not of the largest weight."""
    used = in_units(amount, capacity)
    if any(used.terms.values()):
        model.addCons(used <= float(capacity > 0))


def add_start(model: Any, values: Iterable[tuple[Any, float]]) -> None:
    """Give SCIP a solution to start from. A variable that is not listed is 0."""
    start = model.createSol()
    for variable, value in values:
        model.setSolVal(start, variable, value)
    model.addSol(start)


def optimize(
    model: Any,
    run: bf.Run | Budget,
    on_solution: Callable[[Any], None],
    on_bound: Callable[[float], None] = lambda _: None,
    should_stop: Callable[[], bool] = lambda: False,
) -> Outcome:
    """Solve until proved or stopped, passing on each better solution and bound as it comes.

    None of the three functions is called once this has returned.
    """
    errors: list[BaseException] = []
    last_bound = math.nan

    def pass_on(bound: float) -> None:
        nonlocal last_bound
        if bound != last_bound and not model.isInfinity(abs(bound)):
            last_bound = bound
            on_bound(bound)

    def on_event(event: Any) -> None:
        # An exception must not cross SCIP's C code.
        try:
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                on_solution(model.getBestSol())
            # As SCIP clears its tree it reports the incumbent as a bound. A proof can wait for
            # the status.
            elif event.getType() == SCIP_EVENTTYPE.DUALBOUNDIMPROVED and model.getGap() > 0:
                pass_on(model.getDualbound())
        except BaseException as error:
            errors.append(error)
        is_over = errors or run.should_stop or should_stop()
        if is_over and model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
            model.interruptSolve()

    # The model keeps its handler, and fires events again whenever it is freed.
    listeners: list[Callable[[Any], None]] = [on_event]
    model.attachEventHandlerCallback(partial(_notify, listeners), [_EVENTS])
    model.setParam("limits/time", min(run.time_left, 1e19))
    try:
        model.optimize()
    except Exception as error:
        if "LP solver" not in str(error):
            raise
        return Outcome("numerical trouble", last_bound)
    finally:
        listeners.clear()
    if errors:
        raise errors[0]
    if model.getNSols():
        on_solution(model.getBestSol())
    pass_on(model.getDualbound())
    return Outcome(model.getStatus(), last_bound)


def _notify(listeners: list[Callable[[Any], None]], _: Any, event: Any) -> None:
    for listener in listeners:
        listener(event)
