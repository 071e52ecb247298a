"""From flows back to trees: each pool's flows are dealt out to its viewers, and then connected."""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.fluid.pools import Pools
from bitfreight_plugins.percentile.trees.solvers.network import (
    Network,
    Routes,
    empty_routes,
)
from bitfreight_plugins.percentile.trees.solvers.routing.meters import mark_outages
from bitfreight_plugins.percentile.trees.solvers.routing.shortest_path_heuristic import add_viewers
from bitfreight_plugins.runtime.compiled import compiled_in_place


def deal_feeds(network: Network, pools: Pools) -> Routes:
    """Routes with feeds that follow the flows, and as yet no arcs and no loads."""
    routes = empty_routes(network)
    parties = len(pools.alike)
    is_cut = np.zeros((network.relays, network.relays + parties), bool)
    latest_tree = np.full(network.relays, -1)
    owed = pools.flow / pools.markup
    _deal(network, pools, routes, owed, np.zeros(parties, np.int64), latest_tree, is_cut)
    return routes


def pinned_network(network: Network, routes: Routes) -> Network:
    """Each feed becomes a delivery that only its own relay may serve. Its trees fit those feeds."""
    is_used = routes.viewers > 0
    feeds = np.flatnonzero(is_used)
    parties = len(network.first_option) - 1
    relays = np.arange(network.relays)
    return network._replace(
        first_option=np.append(network.first_option, len(network.options) + 1 + relays),
        options=np.append(network.options, relays),
        first_delivery=np.append(0, np.cumsum(is_used))[network.first_feed[network.first_delivery]],
        receiver=parties + routes.feeder[feeds].astype(np.int64),
        audience=routes.viewers[feeds].astype(np.int64),
        first_feed=np.arange(len(feeds) + 1),
    )


@compiled_in_place
def _deal(
    network: Network,
    pools: Pools,
    routes: Routes,
    owed: Floats,
    pool_of: Ints,
    latest_tree: Ints,
    is_cut: Bools,
) -> None:
    """`owed[edge]` is the flow that is yet to be dealt. The last three are working space."""
    for slot in range(len(pools.load)):
        mark_outages(network, is_cut, slot, True)
        for pool in range(pools.first_pool[slot], pools.first_pool[slot + 1]):
            pool_of[pools.party[pool]] = pool
        for tree in range(network.first_tree[slot], network.first_tree[slot + 1]):
            rate = network.rate[tree]
            for delivery in range(network.first_delivery[tree], network.first_delivery[tree + 1]):
                party = network.receiver[delivery]
                pool = pool_of[pools.alike[party]]
                left = network.audience[delivery]
                while left:
                    chosen = 0
                    best = -np.inf
                    for edge in range(pools.first_edge[pool], pools.first_edge[pool + 1]):
                        relay = pools.relay[edge]
                        # A relay that already has the stream needs no further arc.
                        is_handy = latest_tree[relay] == tree and owed[edge] >= rate
                        merit = np.inf if is_handy else owed[edge]
                        if merit > best and not is_cut[relay, network.relays + party]:
                            best = merit
                            chosen = np.int64(edge)  # type: ignore[assignment]
                    count = int(min(owed[chosen] / rate + 0.5, left))
                    count = count if count > 0 else left
                    add_viewers(network, routes, delivery, pools.relay[chosen], count)
                    latest_tree[pools.relay[chosen]] = tree
                    owed[chosen] -= count * rate
                    left -= count
        mark_outages(network, is_cut, slot, False)
