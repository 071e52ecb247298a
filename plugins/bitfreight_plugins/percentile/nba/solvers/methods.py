"""nba as a tree problem: each node is a party of its own, and has an ingress meter too."""

import numpy as np

from bitfreight_plugins.percentile.nba.instance import NbaInstance
from bitfreight_plugins.percentile.trees.solvers.methods import TreeMethods
from bitfreight_plugins.percentile.trees.solvers.network import Network, build_network


class NbaMethods(TreeMethods):
    @staticmethod
    def describe(instance: NbaInstance) -> tuple[Network, tuple[str, ...]]:
        nodes = instance.nodes
        capacities = [nodes.egress_capacity.by_slot(), nodes.ingress_capacity.by_slot()]
        return build_network(instance, capacities, list(np.arange(len(nodes))[:, None])), nodes.name
