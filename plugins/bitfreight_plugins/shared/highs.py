"""HiGHS, set up the same way for every linear program that keeps its basis."""

from typing import Any

import highspy
import numpy as np

from bitfreight import Floats, Ints


def new_highs(**options: object) -> Any:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    return highs


def run_highs(highs: Any) -> Any:
    """Solve, and return the model's status."""
    if highs.run() == highspy.HighsStatus.kError:
        # The caller's own use of HiGHS may have set up its threads differently.
        highspy.Highs.resetGlobalScheduler(False)
        highs.run()
    return highs.getModelStatus()


def packed(count: int, line: Ints, index: Ints, value: Floats) -> tuple[object, ...]:
    """The entries of `count` rows or columns, as the last arguments of `addRows` or `addCols`."""
    order = np.argsort(line, kind="stable")
    starts = np.searchsorted(line[order], np.arange(count)).astype(np.int32)
    return len(line), starts, index[order].astype(np.int32), value[order].astype(np.float64)
