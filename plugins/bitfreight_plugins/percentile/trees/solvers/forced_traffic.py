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


def link_matrix(network: Network) -> sparse.csr_array:
    """Indexed `[from, to]`."""
    return _rows(network.first_arc, network.heads, network.relays)


def option_matrix(network: Network) -> sparse.csr_array:
    """Indexed `[party, relay]`."""
    return _rows(network.first_option, network.options, network.relays)


def feeder_matrix(network: Network) -> sparse.csr_array:
    """`[party, relay]`: whether the relay can send it a stream. In nba that is a neighbour."""
    return option_matrix(network) if network.has_users else link_matrix(network).T.tocsr()


def _rows(first: Ints, columns: Ints, width: int) -> sparse.csr_array:
    # SciPy's graph routines want 32-bit indices.
    entries = np.ones(len(columns), bool), columns.astype(np.int32), first.astype(np.int32)
    return sparse.csr_array(entries, (len(first) - 1, width))


def distinct_rows(matrix: Bools) -> tuple[Bools, Ints]:
    """Each row once, and the place of each of the matrix's among those."""
    packed = np.packbits(matrix, axis=1)  # sorting rows is slow in their length
    _, kept, place = np.unique(packed, axis=0, return_index=True, return_inverse=True)
    return matrix[kept], place.ravel()


def forced_traffic(network: Network) -> ForcedTraffic:
    """For an instance in which every receiver can be reached. It leaves outages aside."""
    slots = len(network.capacity)
    relays = network.relays
    rate = network.rate
    slot = owners(network.first_tree)
    tree = owners(network.first_delivery)
    feeders = feeder_matrix(network)
    hops = _depths(network, tree)
    first_hop = rate * (hops > 0)
    # Pools are listed for each party, and last comes the pool of all relays.
    anyone = np.full(len(rate), feeders.shape[0])
    parts = [(slot[tree], network.receiver, rate[tree] * network.audience)]
    if network.has_users:
        parts += [(slot, network.sender, first_hop), (slot, anyone, rate * hops - first_hop)]
    else:
        parts += [(slot, anyone, rate * np.maximum(hops - np.diff(network.first_delivery), 0))]
    at, party, amount = map(np.concatenate, zip(*parts, strict=True))
    is_active = np.bincount(party, minlength=feeders.shape[0] + 1)[:-1] > 0
    listed = np.vstack([feeders[np.flatnonzero(is_active)].toarray(), np.ones(relays, bool)])
    pools, pool_of_listed = distinct_rows(listed)
    pool_of = pool_of_listed[np.append(np.cumsum(is_active) - 1, -1)]
    demand = sparse.csr_array((amount, (at, pool_of[party])), (slots, len(pools)))
    single = np.flatnonzero(pools.sum(axis=1) == 1)
    alone = demand[:, single] @ pools[single].astype(np.float64)
    if not network.has_users:
        sent = sparse.coo_array((first_hop, (slot, network.sender)), (slots, relays))
        received = sparse.coo_array((rate[tree], (slot[tree], network.receiver)), (slots, relays))
        alone = np.hstack([np.maximum(alone, sent.toarray()), received.toarray()])
    return ForcedTraffic(pools, demand, alone)


def _depths(network: Network, tree: Ints) -> Floats:
    """The fewest arcs of each tree: the hops from its best root to the farthest receiver."""
    linked = link_matrix(network).astype(np.float64)
    party = owners(network.first_option)
    parties = len(network.first_option) - 1
    sends = np.bincount(network.sender, minlength=parties) > 0
    depths = np.full(len(network.rate), np.inf)
    for root in np.unique(network.options[sends[party]]):
        to_party = np.full(parties, np.inf)
        np.minimum.at(to_party, party, csgraph.dijkstra(linked, indices=root)[network.options])
        rooted = (to_party == 0)[network.sender]
        rows = np.flatnonzero(rooted[tree])
        farthest = np.where(rooted, 0, np.inf)
        np.maximum.at(farthest, tree[rows], to_party[network.receiver[rows]])
        depths = np.minimum(depths, farthest)
    return depths
