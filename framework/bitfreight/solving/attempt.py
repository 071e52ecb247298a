"""Calling a solver, in whichever process that happens."""

import traceback
from collections.abc import Callable

from bitfreight.errors import Unsupported
from bitfreight.solver import Run, Solver
from bitfreight.solving.limits import Limits
from bitfreight.solving.messages import Kind, Message
from bitfreight.solving.referee import Referee


def attempt(
    solver: Solver,
    referee: Referee,
    limits: Limits,
    send: Callable[[Message], None],
    is_interrupted: Callable[[], bool],
) -> None:
    """Run the solver. The last message says how it ended."""
    layout = referee.problem.plan_layout(referee.instance)
    run = Run(limits, referee.started + limits.time_limit, layout, send, is_interrupted)
    try:
        returned = solver.solve(referee.instance, run)
        if returned is not None:
            run.note("The value that solve() returned was ignored; pass plans to run.offer().")
    except (Exception, SystemExit) as error:
        send(failure(error))
    else:
        send(Message(Kind.FINISHED))


def failure(error: BaseException) -> Message:
    """The message for an exception that a solver let out."""
    if isinstance(error, Unsupported):
        return Message(Kind.UNSUPPORTED, str(error))
    if isinstance(error, SystemExit):
        cause = f"it called sys.exit({error.code!r})"
    else:
        cause = f"{type(error).__name__}: {error}"[:1000]
    return Message(Kind.CRASHED, f"{cause}\0{''.join(traceback.format_exception(error))[-15_000:]}")
