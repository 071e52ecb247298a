"""Calling a solver, in whichever process that happens."""

import traceback
from collections.abc import Callable

from bitfreight.basics.errors import Unsupported
from bitfreight.model.messages import Kind, Message
from bitfreight.model.solver import Run


def attempt(solve: Callable[[Run], object], run: Run) -> Message:
    """Run the solver, and return the message that says how it ended."""
    try:
        if solve(run) is not None:
            run.note("The value that solve() returned was ignored; pass plans to run.offer().")
    except (Exception, SystemExit) as error:
        return failure(error)
    return Message(Kind.FINISHED)


def failure(error: BaseException) -> Message:
    """The message for an exception that a solver let out."""
    if isinstance(error, Unsupported):
        return Message(Kind.UNSUPPORTED, str(error))
    if isinstance(error, SystemExit):
        cause = f"it called sys.exit({error.code!r})"
    else:
        cause = f"{type(error).__name__}: {error}"[:1000]
    return Message(Kind.CRASHED, f"{cause}\0{''.join(traceback.format_exception(error))[-15_000:]}")
