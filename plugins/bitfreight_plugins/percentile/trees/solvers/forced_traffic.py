"""Traffic that no routing can avoid. Bounds and proofs of infeasibility both rest on it."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.network import Network, owners


class ForcedTraffic(NamedTuple):
    """Pools of relays, and egress that only each pool can carry. No traffic counts twice."""

    pools: Bools  # [pool, relay]
    demand: sparse.csr_array  # [slot, pool]
    alone: Floats  # [slot, meter]: the least on each meter, which may overlap with `demand`


def link_matrix(network: Network) -> Bools:
    linked = np.zeros((network.relays, network.relays), bool)
    linked[owners(network.first_arc), network.heads] = True
    return linked


def option_matrix(network: Network) -> Bools:
    """Indexed `[party, relay]`."""
    may_use = np.zeros((len(network.first_option) - 1, network.relays), bool)
    may_use[owners(network.first_option), network.options] = True
    return may_use


def forced_traffic(network: Network) -> ForcedTraffic:
    """For an instance in which every receiver can be reached. It leaves outages aside."""
    slots = len(network.capacity)
    relays = network.relays
    rate = network.rate
    slot = owners(network.first_tree)
    tree = owners(network.first_delivery)
    linked = link_matrix(network)
    may_use = option_matrix(network)
    hops = _depths(network, linked, may_use, tree)
    first_hop = rate * (hops > 0)
    # Pools are listed for each party, and last comes the pool of all relays.
    anyone = np.full(len(rate), len(may_use))
    parts = [(slot[tree], network.receiver, rate[tree] * network.audience)]
    if network.has_users:
        pools = may_use
        parts += [(slot, network.sender, first_hop), (slot, anyone, rate * hops - first_hop)]
    else:
        pools = linked.T  # a destination is fed by a neighbour
        parts += [(slot, anyone, rate * np.maximum(hops - np.diff(network.first_delivery), 0))]
    pools, pool_of = np.unique(
        np.vstack([pools, np.ones(relays, bool)]), axis=0, return_inverse=True
    )
    at, party, amount = map(np.concatenate, zip(*parts, strict=True))
    demand = sparse.csr_array((amount, (at, pool_of[party])), (slots, len(pools)))
    single = np.flatnonzero(pools.sum(axis=1) == 1)
    alone = demand[:, single] @ pools[single].astype(np.float64)
    if not network.has_users:
        sent = sparse.coo_array((first_hop, (slot, network.sender)), (slots, relays))
        received = sparse.coo_array((rate[tree], (slot[tree], network.receiver)), (slots, relays))
        alone = np.hstack([np.maximum(alone, sent.toarray()), received.toarray()])
    return ForcedTraffic(pools, demand, alone)


def _depths(network: Network, linked: Bools, may_use: Bools, tree: Ints) -> Floats:
    """The fewest arcs of each tree: the hops from its best root to the farthest receiver."""
    between = csgraph.shortest_path(linked, unweighted=True)
    to_party = np.array([between[:, own].min(axis=1, initial=np.inf) for own in may_use])
    depths = np.full(len(network.rate), np.inf)
    for root in range(network.relays):
        rooted = may_use[network.sender, root]
        rows = np.flatnonzero(rooted[tree])
        farthest = np.where(rooted, 0, np.inf)
        np.maximum.at(farthest, tree[rows], to_party[network.receiver[rows], root])
        depths = np.minimum(depths, farthest)
    return depths
