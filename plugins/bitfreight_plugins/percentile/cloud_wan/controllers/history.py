"""The demand of earlier periods, as one array."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.online.views import Network


def demand_of(history: Sequence[Any], network: Network) -> Floats:
    """The periods end to end, indexed `[slot, client]`."""
    periods = [instance.clients.demand.by_slot() for instance in history]
    return np.concatenate([np.zeros((0, len(network.clients))), *periods])
