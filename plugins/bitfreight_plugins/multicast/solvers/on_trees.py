"""What the solvers on precomputed trees have in common."""

from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.multicast.solvers.network import Network, Trees


class SolverOnTrees(MulticastSolver):
    class Options(bf.Options):
        trees: int = Field(10, ge=1)
        """How many trees to precompute for each transfer; at most the instance's `max_trees`."""

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers import precomputed

        super().prepare()
        precomputed.warm_up()

    def trees_for(self, network: Network) -> list[Trees]:
        """Each can keep a lane to itself, so no plan on them has a re-route."""
        from bitfreight_plugins.multicast.solvers.precomputed import precomputed_trees

        return precomputed_trees(network, min(self.options.trees, network.bulk.lanes))
