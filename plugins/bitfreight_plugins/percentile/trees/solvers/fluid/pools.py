"""Pools: all deliveries of one slot whose receivers have the same options, merged into one flow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.trees.schedule import runs
from bitfreight_plugins.percentile.trees.solvers.network import Network, firsts
from bitfreight_plugins.runtime.compiled import compiled_in_place

LAST_BIT = 63  # relay r has the bit `r & LAST_BIT`, so on a large network they share bits


class Pools(NamedTuple):
    """A pool has an edge to each of its options. Unsigned indices are quicker in compiled code."""

    alike: Ints  # [party]: the first that has the same options, and stands for them all
    first_pool: Ints  # [slot]
    party: Ints  # [pool]
    first_edge: NDArray[np.uint32]
    bits: Ints  # [pool]: those of its options
    relay: NDArray[np.uint16]  # [edge]
    flow: Floats  # [edge]
    load: Floats  # [slot, relay]
    capacity: Floats  # [slot, relay], and finite
    markup: float  # the flows, over the feeds that they stand for


def build_pools(network: Network, traffic: float) -> Pools:
    """Each pool starts evenly split.

    Args:
        network: An instance with users. Only the outages of whole servers are kept.
        traffic: The sum of all loads. Feeds are scaled up to it, to stand in for the arcs too.
    """
    slots, relays = network.capacity.shape
    choices = np.diff(network.first_option)
    first_pool = np.zeros(slots + 1, np.int64)
    party = np.empty(len(network.receiver), np.int64)
    demand = np.empty(len(network.receiver))
    pool_of = np.full(len(choices), -1)
    alike = _first_alike(network)
    _merge(network, alike, pool_of, first_pool, party, demand)
    party = party[: first_pool[-1]].copy()
    demand = demand[: first_pool[-1]]
    pool, option = runs(network.first_option[party], choices[party])
    relay = network.options[option]
    markup = traffic / float(demand.sum())
    flow = (markup * demand / choices[party])[pool]
    first_edge = firsts(choices[party])
    slot = np.repeat(np.arange(slots), np.diff(first_edge[first_pool]))
    load = np.bincount(slot * relays + relay, flow, slots * relays).reshape(slots, relays)
    capacity = np.minimum(network.capacity, 2 * load.sum(axis=1).max())
    for server, peer, start, end in network.outages.tolist():
        if peer < 0:
            capacity[start:end, server] = 0
    bits = np.bitwise_or.reduceat(1 << (relay & LAST_BIT), first_edge[:-1])
    return Pools(
        alike=alike,
        first_pool=first_pool,
        party=party,
        first_edge=first_edge.astype(np.uint32),
        bits=bits,
        relay=relay.astype(np.uint16),
        flow=flow,
        load=load.astype(np.float64),
        capacity=capacity,
        markup=markup,
    )


def _first_alike(network: Network) -> Ints:
    """For each party, the first that has the same options."""
    seen: dict[bytes, int] = {}
    options = np.split(network.options, network.first_option[1:-1])
    return np.array([seen.setdefault(own.tobytes(), row) for row, own in enumerate(options)])


@compiled_in_place
def _merge(
    network: Network, alike: Ints, pool_of: Ints, first_pool: Ints, party: Ints, demand: Floats
) -> None:
    """Fill in the last three. `pool_of[party]` starts at -1, and is each party's latest pool."""
    pools = 0
    for slot in range(len(first_pool) - 1):
        for tree in range(network.first_tree[slot], network.first_tree[slot + 1]):
            for delivery in range(network.first_delivery[tree], network.first_delivery[tree + 1]):
                receiver = alike[network.receiver[delivery]]
                if pool_of[receiver] < first_pool[slot]:
                    pool_of[receiver] = pools
                    party[pools] = receiver
                    demand[pools] = 0.0
                    pools += 1
                demand[pool_of[receiver]] += network.rate[tree] * network.audience[delivery]
        first_pool[slot + 1] = pools
