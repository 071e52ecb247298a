"""The solver `pmd`."""

import math

from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.workspace import Workspace
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP


class Pmd(MulticastSolver):
    """The exact integer program, over all trees and all realtime paths, solved by SCIP."""

    name = "pmd"
    takes_start = True

    class Options(bf.Options):
        trees: int | None = Field(None, ge=1, le=1000)
        """Allow each transfer only this many precomputed trees, and those of its first plan."""
        fixed_paths: bool = False
        """Keep the realtime flows on the start's paths, or else on greedy's short ones."""

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.greedy import first_fit
        from bitfreight_plugins.multicast.solvers.pmd import exact_solve
        from bitfreight_plugins.multicast.solvers.precomputed_trees import selection

        super().prepare()
        first_fit.warm_up()
        exact_solve.warm_up()
        if self.options.trees:
            selection.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers.greedy import first_fit
        from bitfreight_plugins.multicast.solvers.pmd import exact_solve, size
        from bitfreight_plugins.multicast.solvers.precomputed_trees import selection

        count = self.options.trees
        bulk = work.network.bulk
        keep_paths = self.options.fixed_paths and len(paths) > 0
        size.refuse_if_huge(size.program_size(work, count, keep_paths))
        first_fit.first_come_first_served(work, paths)
        work.offer_bound(work.instance.profit_at(range(len(bulk.size)), bulk.release).sum())
        if work.is_settled or work.run.should_stop:
            return
        trees = selection.precomputed_trees(work.network, count) if count else None
        bound = exact_solve.solve_exactly(work, work.run, trees, keep_paths)
        if (count or keep_paths) and math.isfinite(bound) and not work.is_settled:
            work.run.note(self._what_is_proved(keep_paths, work.best, bound))

    def _what_is_proved(self, keep_paths: bool, profit: float, bound: float) -> str:
        limits = ["the precomputed trees"] * bool(self.options.trees)
        limits += ["fixed realtime paths"] * keep_paths
        most = "this one" if bound <= profit * (1 + CLOSED_GAP) else f"{bound:,.6g}"
        return (
            f"With {' and '.join(limits)}, no plan earns more than {most}. "
            "That is no bound on the whole problem."
        )
