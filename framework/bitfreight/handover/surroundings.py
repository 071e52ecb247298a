"""The settings of a process that a solver would share if it ran in that process."""

import os
import sys
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from bitfreight.processes.starting import search_path

_THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
    "POLARS_MAX_THREADS",
)


def thread_variables(threads: int) -> dict[str, str]:
    """Libraries read these when they are imported, so they hold for a process's whole life."""
    return dict.fromkeys(_THREAD_VARIABLES, str(threads))


class Surroundings(NamedTuple):
    folder: str
    environment: dict[str, str]
    search_path: list[str]
    arguments: list[str]
    recursion_limit: int
    random_state: Any
    barred_modules: list[str]

    @classmethod
    def here(cls, threads: int) -> "Surroundings":
        folder = ""
        with suppress(OSError):  # it may have been removed
            folder = os.getcwd()  # noqa: PTH109
        return cls(
            folder,
            os.environ | thread_variables(threads),
            search_path(),
            list(sys.argv),
            sys.getrecursionlimit(),
            np.random.get_state(),  # noqa: NPY002
            [name for name, module in sys.modules.copy().items() if module is None],
        )

    def adopt(self, previous: "Surroundings | None") -> None:
        """Of the environment and the path, what `prepare` has added since `previous` stays."""
        with suppress(OSError):
            os.chdir(self.folder)
        before = previous.environment if previous else {}
        for name in before.keys() - self.environment.keys():
            os.environ.pop(name, None)
        os.environ.update(self.environment.items() - before.items())
        known = {*self.search_path, *(previous.search_path if previous else ())}
        added = [folder for folder in sys.path if folder not in known]
        sys.path[:] = [*self.search_path, *added]
        sys.argv[:] = self.arguments
        sys.setrecursionlimit(self.recursion_limit)
        np.random.set_state(self.random_state)  # noqa: NPY002
        for name in previous.barred_modules if previous else ():
            if sys.modules.get(name) is None:
                sys.modules.pop(name, None)
        for name in self.barred_modules:
            sys.modules.setdefault(name, None)  # type: ignore[arg-type]
