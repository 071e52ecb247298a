"""The base of the built-in solvers, which need not compile to answer a small instance."""

import itertools
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import bitfreight as bf

# A program that solves more than this is better served by compiling.
_MOST_SHORTCUTS = 10
_SHORTCUTS = itertools.count()


class CompiledSolver(bf.Solver):
    """Compiling takes half a minute, and plain Python settles a small instance in a second."""

    @abstractmethod
    def is_small(self, instance: Any) -> bool:
        """Whether it is worth a try without compiled code."""

    def shortcut(self, instance: Any) -> Callable[[bf.Run], None] | None:
        # Someone else's subclass may need all of its own `prepare`.
        is_built_in = type(self).__module__.startswith(f"{__name__.partition('.')[0]}.")
        if not (is_built_in and self.is_small(instance)):
            return None
        if self._load_compiled() or next(_SHORTCUTS) >= _MOST_SHORTCUTS:
            return None
        from bitfreight_plugins.runtime.compiled import interpreting

        def solve(run: bf.Run) -> None:
            with interpreting():
                self.solve(instance, run)

        return solve

    def _load_compiled(self) -> bool:
        """Prepare as far as the cache allows, and say whether that is all the way."""
        from bitfreight_plugins.runtime.compiled_cache import NotCompiled, only_from_cache

        try:
            with only_from_cache():
                self.prepare()
        except NotCompiled:
            return False
        return True
