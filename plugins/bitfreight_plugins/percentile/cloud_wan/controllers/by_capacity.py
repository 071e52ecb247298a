"""What a load balancer does when each site's weight is its capacity."""

import numpy as np

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.online.views import Seen


class ByCapacity(bf.Controller):
    """No planning: each client is split in proportion to its sites' capacities."""

    name = "by-capacity"
    problem = "cloud-wan"

    def decide(self, seen: Seen) -> Floats:
        return np.where(seen.reach, seen.capacity, 0.0)
