"""What the solvers on precomputed trees have in common."""

import numpy as np
from pydantic import Field

import bitfreight as bf
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.solvers.base import MulticastSolver
from bitfreight_plugins.runtime.size import require_room

_MOST_VARIABLES = 1_000_000  # HiGHS takes a kilobyte or two for each


class SolverOnTrees(MulticastSolver):
    class Options(bf.Options):
        trees: int = Field(10, ge=1)
        """How many trees to precompute for each transfer; at most the instance's `max_trees`."""

    def prepare(self) -> None:
        from bitfreight_plugins.multicast.solvers.precomputed_trees import selection

        super().prepare()
        selection.warm_up()

    def trees_for(self, network: Network) -> list[Trees]:
        """Each can keep a lane to itself, so no plan on them has a re-route."""
        from bitfreight_plugins.multicast.solvers.precomputed_trees.selection import (
            precomputed_trees,
        )

        return precomputed_trees(network, min(self.options.trees, network.bulk.lanes))


def refuse_large_program(
    network: Network, trees: list[Trees], at_once: int, flows: int = 0
) -> None:
    """For a linear program of any `at_once` transfers, and of that many realtime flows."""
    each = (network.bulk.hard - network.bulk.release) * [len(own) for own in trees]
    routes = int(np.sort(each)[::-1][:at_once].sum())
    if routes + flows > _MOST_VARIABLES:
        raise bf.Unsupported(
            f"the linear program is too large: it could have {routes + flows:,} variables, and the "
            f"limit is {_MOST_VARIABLES:,}; use the solver auto, or lower the option trees"
        )
    require_room(routes * network.graph.nodes, "the slots of trees times nodes")
    require_room(flows * len(network.graph.pool), "the slots of realtime flows times links")
