"""The solver `amoeba`."""

from pydantic import Field

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.solvers.precomputed_trees.base import (
    SolverOnTrees,
    refuse_large_program,
)
from bitfreight_plugins.multicast.solvers.workspace import Workspace


class Amoeba(SolverOnTrees):
    """Admit in order of arrival on precomputed trees, moving earlier transfers to make room."""

    name = "amoeba"

    class Options(SolverOnTrees.Options):
        rescheduled: int = Field(10, ge=0)
        """How many admitted transfers are planned afresh together with one that does not fit."""

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.amoeba import admission  # noqa: F401

        super().prepare()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers.amoeba import admission

        trees = self.trees_for(work.network)
        refuse_large_program(work.network, trees, 1 + self.options.rescheduled)
        admission.admit_online(work, trees, paths, self.options.rescheduled)
