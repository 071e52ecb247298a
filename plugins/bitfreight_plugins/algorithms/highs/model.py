"""HiGHS, set up the same way for every linear program that keeps its basis."""

from typing import Any

import highspy
import numpy as np

from bitfreight import Floats, Ints

_AS_MANY_AS_THERE_ARE = 0


def new_highs(**options: object) -> Any:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    return highs


def run_highs(highs: Any) -> Any:
    """Solve, and return the model's status.

    HiGHS keeps its pool of threads from one run to the next, and refuses a model that asks for
    another number. So a pool of the caller's is used as it is, and none of ours is left behind.
    """
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", _AS_MANY_AS_THERE_ARE)
        highs.run()
        highs.setOptionValue("threads", 1)
    else:
        highspy.Highs.resetGlobalScheduler(False)
    return highs.getModelStatus()


def packed(count: int, line: Ints, index: Ints, value: Floats) -> tuple[object, ...]:
    """The entries of `count` rows or columns, as the last arguments of `addRows` or `addCols`."""
    order = np.argsort(line, kind="stable")
    starts = np.searchsorted(line[order], np.arange(count)).astype(np.int32)
    return len(line), starts, index[order].astype(np.int32), value[order].astype(np.float64)
