"""Writing the files of `--out`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn, TypeVar

import typer

import bitfreight as bf
from bitfreight.cli.arguments import ExitStatus
from bitfreight.cli.terminal import complain, say, say_json

ResultT = TypeVar("ResultT", bound="bf.Result")


def require_usable(
    outputs: Iterable[Path], inputs: Sequence[Path], problem: str, periods: int = 1
) -> None:
    """Before a run, so that a bad path does not waste it."""
    from bitfreight.basics.atomic import require_writable
    from bitfreight.formats.suffixes import result_format

    for output in outputs:
        result_format(output, problem, has_periods=periods > 1)
        require_writable(output)
        if output.exists() and any(path.exists() and output.samefile(path) for path in inputs):
            raise bf.InputError(f"{output}: this is the instance itself; choose another path")


def conclude(
    result: ResultT,
    show: Callable[[ResultT], None],
    outputs: Sequence[Path],
    remark: str,
    *,
    as_json: bool,
) -> NoReturn:
    """Show a result, write its files and exit. `remark` goes to standard error."""
    from bitfreight.api.save import has_plan
    from bitfreight.formats.suffixes import result_format

    is_planned = has_plan(result)
    skipped = [
        output
        for output in outputs
        if not is_planned and result_format(output, result.problem).needs_plan
    ]
    with saving_after(result, [one for one in outputs if one not in skipped], quietly=as_json):
        if as_json:
            say_json(result.summary())
        else:
            show(result)
        if remark:
            complain(remark)
        for output in skipped:
            complain(f"{output} was not written, as there is no plan.")
    raise typer.Exit(ExitStatus.PLAN if is_planned else ExitStatus.NO_PLAN)


@contextmanager
def saving_after(
    outcome: "bf.Result | bf.Standings", outputs: Iterable[Path], *, quietly: bool
) -> Iterator[None]:
    """Try every file after the block that shows the outcome, even if that fails.

    So a closed pipe costs no file, and a file that cannot be written does not cost the others.
    """
    written: list[Path] = []
    complaints: list[str] = []
    try:
        yield
    finally:
        for output in outputs:
            try:
                bf.save(outcome, output)
            except bf.InputError as error:
                complaints += error.complaints
            else:
                written.append(output)
    for output in [] if quietly else written:
        say(f"Wrote {output}")
    if complaints:
        raise bf.InputError(*complaints)
