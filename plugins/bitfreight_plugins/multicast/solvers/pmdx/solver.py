"""The solver `pmdx`."""

import math
from typing import Self

from pydantic import Field, model_validator

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.precomputed_trees.base import (
    SolverOnTrees,
    refuse_large_program,
)
from bitfreight_plugins.multicast.solvers.workspace import Workspace


class Pmdx(SolverOnTrees):
    """The PMD paper's randomised rounding of a linear program on precomputed trees."""

    name = "pmdx"

    class Options(SolverOnTrees.Options):
        repeats: int | None = Field(None, ge=1)
        """How often to round the admissions, keeping the best. Once, unless derived."""
        delta: float | None = Field(None, gt=0, lt=1)
        """With `epsilon`, derives the repeats: the share of the relaxation's profit to aim for."""
        epsilon: float | None = Field(None, gt=0, lt=1)
        """With `delta`, derives the repeats: the tolerated chance of missing that share."""

        @model_validator(mode="after")
        def _given_or_derived(self) -> Self:
            if (self.delta is None) != (self.epsilon is None):
                raise ValueError("one of delta and epsilon is of no use alone; give both")
            if self.delta is not None and self.repeats is not None:
                raise ValueError(
                    f"repeats is {self.repeats}, but delta and epsilon derive it; keep one"
                )
            return self

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.pmdx import algorithm1_pmdx

        super().prepare()
        algorithm1_pmdx.warm_up()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers.pmdx import algorithm1_pmdx

        trees = self.trees_for(work.network)
        refuse_large_program(work.network, trees, len(trees), len(paths))
        algorithm1_pmdx.pmdx(work, trees, paths, self._repeats)

    def _repeats(self, relaxed_profit: float) -> int:
        """Section 4.3, with the relaxation's profit, in units of the largest profit, as c0."""
        delta, epsilon = self.options.delta, self.options.epsilon
        if delta is None or relaxed_profit <= 0:
            return self.options.repeats or 1
        return math.ceil(-2 * math.log(epsilon) / (relaxed_profit * (1 - delta) ** 2))
