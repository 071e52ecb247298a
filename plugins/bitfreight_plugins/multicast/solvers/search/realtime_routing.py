"""Moving the realtime flows off the links that the relaxation finds dear."""

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import Network
from bitfreight_plugins.multicast.kernel.realtime_paths import reroute
from bitfreight_plugins.multicast.kernel.robust_reserve import reserved, room_left
from bitfreight_plugins.multicast.kernel.schedule import Sends, load_of
from bitfreight_plugins.multicast.solvers.search.parameters import SearchParameters


def is_worth_routing(network: Network, paths: Trees, parameters: SearchParameters) -> bool:
    """Whether the realtime flows take enough room for their paths to matter much."""
    share = reserved(network, paths) / np.maximum(network.capacity, 1e-300)
    return bool(share.sum() > parameters.least_realtime_share * share.size)


def route_by_price(
    network: Network, sends: Sends, paths: Trees, price: Floats, parameters: SearchParameters
) -> Trees:
    """Cheaper paths. They leave room for most of the load, or all would crowd the free links.

    Args:
        network: The network.
        sends: The relaxation's rates.
        paths: Of shape `[realtime rows, nodes]`.
        price: Of shape `[slots, arcs]`, for each Mb/s.
        parameters: The tuning values.
    """
    load = load_of(network, sends.slot, sends.rate, sends.tree)
    load = np.minimum(load, room_left(network, paths))
    return reroute(network, paths, price, parameters.bulk_load_kept * load)
