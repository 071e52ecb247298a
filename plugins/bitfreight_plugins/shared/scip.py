"""SCIP, set up to obey a run: its limits, its seed, Ctrl-C, and plans offered as they are found."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import pyscipopt
from pyscipopt import SCIP_EVENTTYPE

import bitfreight as bf
from bitfreight_plugins.shared.budget import Budget

# Well inside the checker's 1e-6, and still within what SCIP's LP solver can deliver.
_FEASIBILITY_TOLERANCE = 1e-8
_GAP_TO_STOP = 2e-7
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


def objective_scale(typical: float) -> float:
    """A power of ten to multiply costs by: SCIP's absolute tolerances suit only middling ones."""
    if not 0 < typical < math.inf or 1 <= typical <= 1e7:
        return 1.0
    return 10.0 ** min(200, 3 - math.floor(math.log10(typical)))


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
    on_bound: Callable[[float], None],
) -> Outcome:
    """Solve until proved or stopped, passing on each better solution and bound as it comes."""
    errors: list[BaseException] = []
    last_bound = math.nan

    def pass_on_bound() -> None:
        nonlocal last_bound
        bound = model.getDualbound()
        if bound != last_bound and not model.isInfinity(abs(bound)):
            last_bound = bound
            on_bound(bound)

    def on_event(_: Any, event: Any) -> None:
        # An exception must not cross SCIP's C code.
        try:
            if event.getType() == SCIP_EVENTTYPE.BESTSOLFOUND:
                on_solution(model.getBestSol())
            elif event.getType() == SCIP_EVENTTYPE.DUALBOUNDIMPROVED:
                pass_on_bound()
        except BaseException as error:
            errors.append(error)
        if (errors or run.should_stop) and model.getStage() != pyscipopt.SCIP_STAGE.INITSOLVE:
            model.interruptSolve()

    model.attachEventHandlerCallback(on_event, [_EVENTS])
    model.setParam("limits/time", min(run.time_left, 1e19))
    model.optimize()
    if errors:
        raise errors[0]
    if model.getNSols():
        on_solution(model.getBestSol())
    pass_on_bound()
    return Outcome(model.getStatus(), last_bound)
