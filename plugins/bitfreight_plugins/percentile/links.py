"""Links between nodes or servers. Under percentile billing they have no capacity or price."""

import numpy as np

from bitfreight import Bools
from bitfreight_plugins import links


class Links(links.Links):
    def matrix(self, nodes: int) -> Bools:
        """Whether a node can send to another, indexed `[from, to]`."""
        linked = np.full((nodes, nodes), self.was_omitted)
        directions = self.directions
        linked[directions.tail, directions.head] = True
        np.fill_diagonal(linked, False)
        return linked
