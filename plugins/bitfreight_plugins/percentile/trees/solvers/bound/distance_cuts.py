"""Vertex cuts around the largest senders and receivers, as groups for the bound.

Take prices as lengths, and let d(v) be a relay's distance from a sender. A path that gets farther
than some radius is sent on by a relay with d(v) <= radius < d(v) + price(v). So those relays carry
a copy of each stream that has to get that far. Relays without a price are in no such cut, where
they would bring any group's bound to 0. Around a receiver, the same holds against the links.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import (
    feeder_matrix,
    link_matrix,
    option_matrix,
)
from bitfreight_plugins.percentile.trees.solvers.network import Network, owners

# A cut counts the streams of one party alone, so it is of use only if those are many.
_LEAST_SHARE = 0.2
_MOST_PARTIES = 8
_MOST_RADII = 24


class GroupTraffic(NamedTuple):
    group: Bools  # [relay]
    demand: Floats  # [slot]: egress that only the group can carry
    most: Floats  # [slot, member]: the most of it that each can


def distance_cuts(network: Network, price: Floats) -> Iterator[GroupTraffic]:
    """Outages are left aside, which can only shorten paths."""
    tree = owners(network.first_delivery)
    slot = owners(network.first_tree)
    sender = network.sender[tree]
    linked = link_matrix(network)
    roots = option_matrix(network)
    feeders = feeder_matrix(network)
    for party in _largest(network.sender, network.rate, network):
        own = np.flatnonzero(sender == party)
        distance, to_party = _distances(linked, price, roots[[party]].indices, feeders)
        farthest = np.zeros(len(slot))
        np.maximum.at(farthest, tree[own], to_party[network.receiver[own]])
        trees = np.flatnonzero(farthest)
        yield from _cuts(network, price, distance, slot, trees, farthest[trees])
    for party in _largest(network.receiver, network.rate[tree], network):
        own = np.flatnonzero(network.receiver == party)
        distance, to_party = _distances(linked.T.tocsr(), price, feeders[[party]].indices, roots)
        yield from _cuts(network, price, distance, slot, tree[own], to_party[sender[own]])


def _largest(party: Ints, rate: Floats, network: Network) -> Ints:
    traffic = np.bincount(party, rate)
    largest = np.argsort(-traffic, kind="stable")[:_MOST_PARTIES]
    return largest[traffic[largest] >= _LEAST_SHARE * network.rate.sum()]


def _distances(
    linked: sparse.csr_array, price: Floats, starts: Ints, ends: sparse.csr_array
) -> tuple[Floats, Floats]:
    """To each relay, and on through one of its `ends` to each party."""
    lengths = price[owners(linked.indptr)]
    graph = sparse.csr_array((lengths, linked.indices, linked.indptr), linked.shape)
    distance = csgraph.dijkstra(graph, indices=starts, min_only=True)
    to_party = np.full(ends.shape[0], np.inf)
    np.minimum.at(to_party, owners(ends.indptr), (distance + price)[ends.indices])
    return distance, to_party


def _cuts(
    network: Network, price: Floats, distance: Floats, slot: Ints, trees: Ints, reach: Floats
) -> Iterator[GroupTraffic]:
    """`reach` is how far each of the `trees` must get."""
    for radius in np.unique(distance[distance < reach.max(initial=0)])[:_MOST_RADII]:
        group = (distance <= radius) & (radius < distance + price)
        crossing = trees[reach > radius]
        demand = np.bincount(slot[crossing], network.rate[crossing], len(network.capacity))
        yield GroupTraffic(group, demand.astype(float), network.capacity[:, np.flatnonzero(group)])
