"""A Steiner tree that is being changed, the bill that it adds to, and the way to undo a move.

Nodes are numbered as in a `SteinerProblem`. In the middle of a move the tree is a forest, and the
top of each cut-off subtree has the parent `ROOT`, as the sender does.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.percentile.trees.solvers.network import ABSENT
from bitfreight_plugins.runtime.compiled import compiled_part

# The columns of `Forest.relays`. One row holds all that the innermost loop reads of a relay.
PRICE, FLOOR, EGRESS, INGRESS, MOST_EGRESS, MOST_INGRESS = range(6)
# The places in `Work.counts`.
CHANGED, TOPS, MOVE, SEARCH = range(4)
_TOLL = 1e-6  # in mean prices; it keeps trees lean where traffic costs nothing


class Forest(NamedTuple):
    """Arrays are by node. All trees of a slot share `relays`."""

    sender: int
    first_leaving: Ints
    heads: Ints
    first_entering: Ints
    tails: Ints
    sent: Floats  # what the node's parent sends for it, in Mb/s
    received: Floats  # what being in the tree adds to its ingress
    parent: Ints
    children: Ints  # their number
    relays: Floats  # [relay or sender, column]
    fine: float  # for each Mb/s above a capacity


class Work(NamedTuple):
    """Arrays that the moves reuse. A mark holds the number of the move or search that made it."""

    rng_state: Ints
    counts: Ints
    changed: Ints  # the nodes that this move gave another parent
    old_parent: Ints
    change_mark: Ints
    tops: Ints  # of the cut-off subtrees
    distance: Floats
    via: Ints
    label_mark: Ints
    top_mark: Ints  # negative if the node is in the subtree that is being joined
    entries: Ints
    keys: Floats
    queued: NDArray[np.int32]


def new_forest(
    graph: Graph, parent: Ints, sent: Floats, received: Floats, relays: Floats, fine: float
) -> Forest:
    """It takes `parent` as its own. `relays` must hold its traffic already."""
    return Forest(
        len(relays) - 1,
        graph.first_leaving,
        graph.head[graph.leaving],
        graph.first_entering,
        graph.tail[graph.entering],
        sent,
        received,
        parent,
        np.bincount(parent[parent >= 0], minlength=graph.nodes),
        relays,
        fine,
    )


def new_work(nodes: int, rng_state: Ints) -> Work:
    arrays: dict[str, np.ndarray] = {name: np.zeros(nodes, np.int64) for name in Work._fields}
    arrays["rng_state"] = rng_state
    arrays["counts"] = np.zeros(SEARCH + 1, np.int64)
    arrays["distance"] = np.zeros(nodes)
    # A search labels a relay twice at most.
    arrays["keys"] = np.zeros(2 * nodes + 1)
    arrays["queued"] = np.zeros(2 * nodes + 1, np.int32)
    return Work(**arrays)


@compiled_part
def added_cost(relays: Floats, fine: float, relay: int, egress: float, ingress: float) -> float:
    """What a relay's bill and fines rise by with that much more traffic."""
    sending = relays[relay, EGRESS]
    receiving = relays[relay, INGRESS]
    floor = relays[relay, FLOOR]
    level = max(floor, sending + egress, receiving + ingress) - max(floor, sending, receiving)
    over_egress = sending - relays[relay, MOST_EGRESS]
    over_ingress = receiving - relays[relay, MOST_INGRESS]
    overload = max(over_egress + egress, 0.0) - max(over_egress, 0.0)
    overload += max(over_ingress + ingress, 0.0) - max(over_ingress, 0.0)
    return relays[relay, PRICE] * level + _TOLL * egress + fine * overload


@compiled_part
def _charge(relays: Floats, fine: float, relay: int, egress: float, ingress: float) -> float:
    cost = added_cost(relays, fine, relay, egress, ingress)
    relays[relay, EGRESS] += egress
    relays[relay, INGRESS] += ingress
    return cost


@compiled_part
def set_parent(forest: Forest, work: Work, node: int, parent: int) -> float:
    """Return what that costs. `parent` may be `ROOT` or `ABSENT`."""
    old = forest.parent[node]
    if work.change_mark[node] != work.counts[MOVE]:
        work.change_mark[node] = work.counts[MOVE]
        work.old_parent[node] = old
        work.changed[work.counts[CHANGED]] = node
        work.counts[CHANGED] += 1
    forest.parent[node] = parent
    cost = 0.0
    if old >= 0:
        forest.children[old] -= 1
        cost += _charge(forest.relays, forest.fine, old, -forest.sent[node], 0.0)
    if parent >= 0:
        forest.children[parent] += 1
        cost += _charge(forest.relays, forest.fine, parent, forest.sent[node], 0.0)
    if (old == ABSENT) != (parent == ABSENT) and forest.received[node]:
        ingress = forest.received[node] if old == ABSENT else -forest.received[node]
        cost += _charge(forest.relays, forest.fine, node, 0.0, ingress)
    return cost


@compiled_part
def begin_move(work: Work) -> None:
    work.counts[MOVE] += 1
    work.counts[CHANGED] = 0
    work.counts[TOPS] = 0


@compiled_part
def undo_move(forest: Forest, work: Work) -> None:
    for place in range(work.counts[CHANGED]):
        node = work.changed[place]
        if forest.parent[node] != work.old_parent[node]:
            set_parent(forest, work, node, work.old_parent[node])
