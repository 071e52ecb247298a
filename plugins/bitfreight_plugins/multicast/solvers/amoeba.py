"""The baseline of the PMD paper."""

from pydantic import Field

from bitfreight_plugins.multicast.solvers.network import Trees
from bitfreight_plugins.multicast.solvers.on_trees import SolverOnTrees, refuse_large_program
from bitfreight_plugins.multicast.solvers.workspace import Workspace


class Amoeba(SolverOnTrees):
    """Admit in order of arrival on precomputed trees, moving earlier transfers to make room."""

    name = "amoeba"

    class Options(SolverOnTrees.Options):
        rescheduled: int = Field(10, ge=0)
        """How many admitted transfers are planned afresh together with one that does not fit."""

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers import rescheduling  # noqa: F401

        super().prepare()

    def plan(self, work: Workspace, paths: Trees) -> None:
        from bitfreight_plugins.multicast.solvers import rescheduling

        trees = self.trees_for(work.network)
        refuse_large_program(work.network, trees, 1 + self.options.rescheduled)
        rescheduling.admit_in_turn(work, trees, paths, self.options.rescheduled)
