"""A row for each slot that counts the copies between servers, from its streams' Steiner trees.

With weights w on the relays, it finds a demand and parts such that, for any loads y of a plan,

    sum(min(w * y, part)) >= demand

That is, leaving any set of relays out of the weighted traffic lowers it by at most their parts.
Each stream gives such an inequality by the tolls of `group_steiner`, with further terms for linked
pairs of relays. Over a slot, those mostly cancel against the parties that both of a pair reach.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.trees.solvers.bound.group_steiner import (
    LANES,
    Calls,
    Costs,
    Graph,
    Labels,
    find_labels,
    new_labels,
    raise_tolls,
)
from bitfreight_plugins.percentile.trees.solvers.bound.rows import Layer
from bitfreight_plugins.percentile.trees.solvers.forced_traffic import (
    distinct_rows,
    link_matrix,
    option_matrix,
)
from bitfreight_plugins.percentile.trees.solvers.network import Network, firsts, owners
from bitfreight_plugins.runtime.compiled import compiled

_MOST_PARTIES = 6  # in a call. The time doubles or triples with each
_UNITS = 1024  # of weight in a typical price
_HEAVIEST = 32 * _UNITS
_NO_LIMIT = 2**20  # a few of these add up to less than 2 ** 24, where floats skip whole numbers
_FEES = 0.8  # of a call's parties together, as a share of its tree's cost
_MOST_ROUNDS = 30
_CLOSE_ENOUGH = 0.995
_CALLS_AT_ONCE = 16 * LANES
_MOST_ARCS = 2_000
_MOST_WORK = 100_000_000  # calls times arcs


class _Streams(NamedTuple):
    calls: Ints  # [call, party]: their pools, and then -1
    rate: sparse.csc_array  # [slot, call]
    rest: sparse.csr_array  # [slot, pool]: the feeds that are in no call


def steiner_layer(
    network: Network, price: Floats, is_wanted: Bools
) -> Generator[None, None, Layer | None]:
    """The rows of the wanted slots, or None if they are too much work.

    Args:
        network: One with users. Its outages and the directions of its links are left aside.
        price: Of each relay, in typical prices.
        is_wanted: Of each slot.
    """
    linked = link_matrix(network)
    if (linked + linked.T).nnz > _MOST_ARCS:
        return None
    pools, pool_of = distinct_rows(option_matrix(network).toarray())
    graph, link_of = _graph(linked, price, pools)
    streams = yield from _streams(network, pool_of, len(pools), is_wanted)
    if len(streams.calls) * len(graph.heads) > _MOST_WORK:
        return None
    cheapest = np.where(pools, graph.weight, _HEAVIEST).min(axis=1).astype(np.float64)
    slots = len(is_wanted)
    demand = streams.rest @ cheapest
    parts = np.zeros((slots, network.relays))
    pairs = np.zeros((slots, len(graph.heads) // 2))
    fee = np.zeros(streams.calls.shape)
    labels = new_labels(graph, _MOST_PARTIES)
    sizes = (streams.calls >= 0).sum(axis=1)
    for size in range(2, _MOST_PARTIES + 1):
        alike = np.flatnonzero(sizes == size)
        for start in range(0, len(alike), _CALLS_AT_ONCE):
            some = alike[start : start + _CALLS_AT_ONCE]
            pool = np.ascontiguousarray(streams.calls[some, :size])
            calls, least = yield from _find_tolls(graph, pool, cheapest[pool], labels)
            rate = streams.rate[:, some]
            demand += rate @ least
            parts += rate @ calls.relay_toll
            pairs += rate @ calls.link_toll
            fee[some, :size] = calls.fee
    call, party = np.nonzero(fee)
    shape = len(fee), len(pools)
    fees = sparse.csr_array((fee[call, party], (call, streams.calls[call, party])), shape)
    covered = sparse.csr_array(streams.rate @ fees + streams.rest @ sparse.diags_array(cheapest))
    yield
    parts += covered @ (1.0 * pools)
    _cancel(*_arrays(covered), *_arrays(sparse.csr_array(pools))[:2], link_of, pairs)
    np.add.at(parts.T, owners(graph.first_arc), pairs.T[graph.link] / 2)
    slot = np.flatnonzero(demand)
    weight = graph.weight.astype(np.float64) / _UNITS
    return Layer(slot, demand[slot] / _UNITS, sparse.csr_array(parts[slot] / _UNITS), weight)


def _graph(linked: sparse.csr_array, price: Floats, pools: Bools) -> tuple[Graph, Ints]:
    """Also the link between each two relays, or -1."""
    one, other = np.nonzero(np.triu((linked + linked.T).toarray(), 1))
    link_of = np.full(linked.shape, -1)
    link_of[one, other] = link_of[other, one] = np.arange(len(one))
    tails, heads = np.nonzero(link_of >= 0)
    weight = np.clip(np.round(price * _UNITS), 1, _HEAVIEST).astype(np.float32)
    first_arc = firsts(np.bincount(tails, minlength=len(price)))
    return Graph(weight, first_arc, heads.copy(), link_of[tails, heads], pools), link_of


def _streams(
    network: Network, pool_of: Ints, pools: int, is_wanted: Bools
) -> Generator[None, None, _Streams]:
    """A tree's call has its sender, and one viewer from each of its first few receivers.

    Over links that run both ways, a tree's weight is the same whichever party sends. So the streams
    of a group all have one call.
    """
    slot = owners(network.first_tree)
    receivers = np.diff(network.first_delivery)
    trees = np.flatnonzero(is_wanted[slot] & (receivers > 0))
    slot = slot[trees]
    rate = network.rate[trees]
    parties = np.full((len(trees), _MOST_PARTIES), -1)
    parties[:, -1] = pool_of[network.sender[trees]]
    viewers = network.audience * np.repeat(is_wanted[owners(network.first_tree)], receivers)
    for rank in range(_MOST_PARTIES - 1):
        has_one = receivers[trees] > rank
        delivery = network.first_delivery[trees[has_one]] + rank
        parties[has_one, rank] = pool_of[network.receiver[delivery]]
        viewers[delivery] -= 1
        yield
    parties = -np.sort(-parties, axis=1)
    call = np.zeros(len(trees), np.int64)
    for pair in np.hsplit(parties + 1, _MOST_PARTIES // 2):
        key = (call * (pools + 1) + pair[:, 0]) * (pools + 1) + pair[:, 1]
        _, example, call = np.unique(key, return_index=True, return_inverse=True)
        yield
    slots = len(is_wanted)
    delivery = np.flatnonzero(viewers)
    tree = owners(network.first_delivery)[delivery]
    at = owners(network.first_tree)[tree], pool_of[network.receiver[delivery]]
    return _Streams(
        parties[example],
        sparse.csc_array((rate, (slot, call)), (slots, len(example))),
        sparse.csr_array((network.rate[tree] * viewers[delivery], at), (slots, pools)),
    )


def _find_tolls(
    graph: Graph, pool: Ints, cheapest: Floats, labels: Labels
) -> Generator[None, None, tuple[Calls, Costs]]:
    """Tolls at which opening relays saves almost nothing, and the least cost of a tree at them.

    A relay's toll starts at what opening it alone would save.
    """
    count, parties = pool.shape
    calls = Calls(
        pool=pool,
        fee=np.zeros(pool.shape, np.float32),
        limit=np.full(count, _NO_LIMIT, np.float32),
        relay_toll=np.full((count, len(graph.weight)), _NO_LIMIT, np.float32),
        link_toll=np.zeros((count, len(graph.heads) // 2), np.float32),
    )
    least = np.zeros(count, np.float32)

    def raise_all(some: Ints) -> None:
        for batch in _batches(some):
            find_labels(graph, calls, batch, parties - 1, labels)
            raise_tolls(graph, calls, batch, parties, labels, least)

    short = np.arange(count)
    raise_all(short)  # no relay can be opened yet, so this finds the plain trees
    calls.limit[:] = least
    calls.fee[:] = np.floor(_FEES * least[:, None] * cheapest / cheapest.sum(axis=1)[:, None])
    for batch in _batches(short):
        find_labels(graph, calls, batch, parties, labels)
        alone = labels.opened[(1 << parties) - 1].T[: len(batch)]
        calls.relay_toll[batch] = np.maximum(least[batch, None] - alone, 1)
    for _ in range(_MOST_ROUNDS):
        yield
        raise_all(short)
        if not len(short := short[least[short] < _CLOSE_ENOUGH * calls.limit[short]]):
            break
    return calls, least


def _batches(calls: Ints) -> list[Ints]:
    return [calls[start : start + LANES] for start in range(0, len(calls), LANES)]


def _arrays(matrix: sparse.csr_array) -> tuple[Ints, Ints, Floats]:
    return matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data


@compiled
def _cancel(
    first_entry: Ints,
    pool: Ints,
    amount: Floats,
    first_member: Ints,
    member: Ints,
    link_of: Ints,
    pairs: Floats,
) -> None:
    """Lower `pairs[slot, link]` by what the parts of the slot's pools count twice.

    A pool's amount is saved once, but is in the part of each member. So each member can give it
    back once, shared in any way among its pairs with the members before it.
    """
    for slot in range(len(pairs)):
        for entry in range(first_entry[slot], first_entry[slot + 1]):
            start = first_member[pool[entry]]
            for place in range(start, first_member[pool[entry] + 1]):
                left = amount[entry]
                for before in range(start, place):
                    link = link_of[member[place], member[before]]
                    if link >= 0:
                        given = min(left, pairs[slot, link])
                        pairs[slot, link] -= given
                        left -= given
