"""Writing the files of `--out`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import bitfreight as bf
from bitfreight.cli.terminal import say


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
