"""Group Steiner trees in which relays may be bought free, for many calls at once.

A *call* is a few parties that one tree must join. A relay pays its weight for each copy that it
sends, unless it is *opened* for a toll. An opened relay pays only a fee for each of its parties,
and a toll for each link to another opened one. Dreyfus and Wagner's recursion finds the cheapest
tree. Its innermost loops run over calls, so that the processor takes several at a time.

All costs are whole numbers that 32-bit floats hold exactly.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Ints
from bitfreight_plugins.runtime.compiled import compiled, compiled_part

Costs = NDArray[np.float32]
LANES = 64  # calls at a time


class Graph(NamedTuple):
    """Each link is an arc both ways."""

    weight: Costs
    first_arc: Ints
    heads: Ints
    link: Ints  # of each arc
    pools: Bools  # [pool, relay]


class Calls(NamedTuple):
    """Each array is indexed by call first."""

    pool: Ints  # of each party
    fee: Costs  # of each party
    limit: Costs  # any dearer tree counts as this
    relay_toll: Costs
    link_toll: Costs


class Labels(NamedTuple):
    """The last index is the lane. A label is the cost of joining some parties from a relay."""

    paid: Costs  # [subset, relay]
    opened: Costs  # [subset, relay], without the relay's own toll
    relay_toll: Costs
    link_toll: Costs
    passed: Costs  # [relay]: the sum of its two labels when they were last passed on


def new_labels(graph: Graph, parties: int) -> Labels:
    relays = len(graph.weight)
    links = len(graph.heads) // 2
    shapes = [(1 << parties, relays)] * 2 + [(relays,), (links,), (relays,)]
    return Labels._make(np.zeros((*shape, LANES), np.float32) for shape in shapes)


@compiled
def find_labels(graph: Graph, calls: Calls, batch: Ints, parties: int, labels: Labels) -> None:
    """Fill a lane for each call of the batch, for all subsets of its first `parties`."""
    relays = len(graph.weight)
    limit = np.zeros(LANES, np.float32)
    for lane, call in enumerate(batch):
        limit[lane] = calls.limit[call]
        for relay in range(relays):
            labels.relay_toll[relay, lane] = calls.relay_toll[call, relay]
        for link in range(len(labels.link_toll)):
            labels.link_toll[link, lane] = calls.link_toll[call, link]
    party = 0
    for subset in range(1, 1 << parties):
        paid = labels.paid[subset]
        opened = labels.opened[subset]
        for relay in range(relays):
            for lane in range(LANES):
                paid[relay, lane] = limit[lane]
                opened[relay, lane] = limit[lane]
        if subset == 1 << party:
            for lane, call in enumerate(batch):
                for relay in range(relays):
                    if graph.pools[calls.pool[call, party], relay]:
                        paid[relay, lane] = min(graph.weight[relay], limit[lane])
                        opened[relay, lane] = min(calls.fee[call, party], limit[lane])
            party += 1
        _merge(labels.paid, subset)
        _merge(labels.opened, subset)
        _extend(graph, labels, subset, limit)


@compiled_part
def _merge(table: Costs, subset: int) -> None:
    part = (subset - 1) & subset
    while part > subset ^ part:
        for relay in range(table.shape[1]):
            whole = table[subset, relay]
            one = table[part, relay]
            other = table[subset ^ part, relay]
            for lane in range(len(whole)):
                whole[lane] = min(whole[lane], one[lane] + other[lane])
        part = (part - 1) & subset


@compiled_part
def _extend(graph: Graph, labels: Labels, subset: int, limit: Costs) -> None:
    """Bellman and Ford's method, up and down the relays in turn, from labels that have fallen."""
    relays = len(graph.weight)
    passed = labels.passed
    for relay in range(relays):
        for lane in range(LANES):
            passed[relay, lane] = limit[lane] + limit[lane]
    is_upward = True
    is_settled = False
    while not is_settled:
        is_settled = True
        for step in range(relays):
            relay = step if is_upward else relays - 1 - step
            paid = labels.paid[subset, relay]
            opened = labels.opened[subset, relay]
            relay_toll = labels.relay_toll[relay]
            last = passed[relay]
            has_fallen = False
            for lane in range(len(paid)):
                has_fallen |= paid[lane] + opened[lane] < last[lane]
                last[lane] = paid[lane] + opened[lane]
            if not has_fallen:
                continue
            is_settled = False
            for arc in range(graph.first_arc[relay], graph.first_arc[relay + 1]):
                head = graph.heads[arc]
                weight = graph.weight[head]
                head_paid = labels.paid[subset, head]
                head_opened = labels.opened[subset, head]
                link_toll = labels.link_toll[graph.link[arc]]
                for lane in range(len(paid)):
                    by_paid = paid[lane]
                    by_opened = opened[lane] + relay_toll[lane]
                    head_paid[lane] = min(head_paid[lane], min(by_paid, by_opened) + weight)
                    by_opened += link_toll[lane]
                    head_opened[lane] = min(head_opened[lane], min(by_paid, by_opened))
        is_upward = not is_upward


@compiled
def raise_tolls(
    graph: Graph, calls: Calls, batch: Ints, parties: int, labels: Labels, least: Costs
) -> None:
    """Make each call's cheapest tree cost its limit, and note in `least` what it cost before.

    The labels are those of all its `parties` but the last, which is the root. The tolls that rise
    are on the tree's links between opened relays, or on its opened relays if it has no such link.
    """
    full = (1 << (parties - 1)) - 1
    relays = len(graph.weight)
    stack = np.empty((parties + 1, 3), np.int64)
    opened = np.empty(2 * parties * relays, np.int64)
    links = np.empty(2 * parties * relays, np.int64)
    for lane, call in enumerate(batch):
        least[call] = calls.limit[call]
        for relay in range(relays):
            if graph.pools[calls.pool[call, parties - 1], relay]:
                entry = labels.relay_toll[relay, lane] + calls.fee[call, parties - 1]
                for is_opened in range(2):
                    cost = labels.paid[full, relay, lane]
                    if is_opened:
                        cost = labels.opened[full, relay, lane] + entry
                    if cost < least[call]:
                        least[call] = cost
                        _put(stack, 0, full, relay, is_opened)
        if least[call] == calls.limit[call]:
            continue
        relay_count, link_count = _trace(graph, labels, lane, stack, opened, links)
        rise = np.ceil((calls.limit[call] - least[call]) / max(link_count or relay_count, 1))
        for place in range(link_count):
            calls.link_toll[call, links[place]] += rise
        for place in range(0 if link_count else relay_count):
            calls.relay_toll[call, opened[place]] += rise


@compiled_part
def _put(stack: Ints, place: int, subset: int, relay: int, is_opened: int) -> None:
    stack[place, 0] = subset
    stack[place, 1] = relay
    stack[place, 2] = is_opened


@compiled_part
def _trace(
    graph: Graph, labels: Labels, lane: int, stack: Ints, opened: Ints, links: Ints
) -> tuple[int, int]:
    """List and count the opened relays, and the links between them, below the stack's one label.

    Weights and relays' tolls are positive, so no path runs in a circle.
    """
    opened[0] = stack[0, 1]
    relay_count = stack[0, 2]
    link_count = 0
    depth = 1
    while depth:
        depth -= 1
        subset = stack[depth, 0]
        relay = stack[depth, 1]
        is_opened = stack[depth, 2]
        table = labels.opened if is_opened else labels.paid
        cost = table[subset, relay, lane]
        part = (subset - 1) & subset
        while part and table[part, relay, lane] + table[subset ^ part, relay, lane] != cost:
            part = (part - 1) & subset
        if part:
            _put(stack, depth, part, relay, is_opened)
            _put(stack, depth + 1, subset ^ part, relay, is_opened)
            depth += 2
            continue
        if not is_opened:
            cost -= graph.weight[relay]
        for arc in range(graph.first_arc[relay], graph.first_arc[relay + 1]):
            head = graph.heads[arc]
            by_opened = labels.opened[subset, head, lane] + labels.relay_toll[head, lane]
            if is_opened:
                by_opened += labels.link_toll[graph.link[arc], lane]
            if labels.paid[subset, head, lane] == cost:
                _put(stack, depth, subset, head, 0)
            elif by_opened == cost:
                _put(stack, depth, subset, head, 1)
                opened[relay_count] = head
                relay_count += 1
                links[link_count] = graph.link[arc]
                link_count += is_opened
            else:
                continue
            depth += 1
            break
    return relay_count, link_count
