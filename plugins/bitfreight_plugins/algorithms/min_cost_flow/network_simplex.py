"""The primal network simplex. Flows are whole numbers, so they are conserved exactly.

The tree is rooted at vertex 0 and strongly feasible: the root can send more to every vertex.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.min_cost_flow.shortest_paths import Indices
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

EMPTY, IN_TREE, FULL = 1, 0, -1
PLENTY = 2**61
_BLOCK = 1024

# Unsigned, which spares Numba the test for a negative index.
Links = NDArray[np.uint32]
Vertex = Any


class Arcs(NamedTuple):
    tail: Indices
    head: Indices
    cost: Floats
    capacity: Ints
    flow: Ints
    state: NDArray[np.int8]


class Tree(NamedTuple):
    """By vertex. `up_arc` joins it to its parent, and is -1 while it is not in the tree."""

    parent: Links
    up_arc: Indices
    depth: Indices  # 0 for the root, and for a vertex that is not in the tree
    after: Links  # a ring through the tree, on which each subtree follows its top
    before: Links
    step: Floats  # its potential less its parent's
    potential: Floats


def empty_tree(vertices: int) -> Tree:
    parent, after, before = np.zeros((3, vertices), np.uint32)
    up_arc = np.full(vertices, -1, np.int32)
    depth = np.zeros(vertices, np.int32)
    return Tree(parent, up_arc, depth, after, before, np.zeros(vertices), np.zeros(vertices))


@compiled_in_place
def grow(tree: Tree, arcs: Arcs, vertices: Ints, by_arc: Indices) -> None:
    """Hang each vertex from the tail of an empty arc, and work out all potentials afresh."""
    for row in range(len(vertices)):
        arcs.state[by_arc[row]] = IN_TREE
        _hang(tree, arcs, vertices[row], arcs.tail[by_arc[row]], by_arc[row])
    for vertex in vertices:
        top = vertex
        while tree.parent[top] and not tree.depth[tree.parent[top]]:
            tree.after[tree.parent[top]] = top  # the way back down
            top = np.int64(tree.parent[top])
        while not tree.depth[vertex]:
            below = np.int64(tree.after[top])
            _join(tree, top, tree.after[tree.parent[top]])
            _append(tree, tree.parent[top], top)
            top = below
    vertex = tree.after[0]
    while vertex:
        _hang(tree, arcs, vertex, tree.parent[vertex], tree.up_arc[vertex])
        _append(tree, tree.before[vertex], vertex)
        vertex = tree.after[vertex]


@compiled_in_place
def improve(
    tree: Tree, arcs: Arcs, tolerance: float, unbounded: int, block: int, most_pivots: int
) -> int:
    """Pivot until no arc gains more than `tolerance`, and return -1; or return where to go on.

    The arc `unbounded`, unless it is -1, never runs out of flow.
    """
    blocks = (len(arcs.tail) + _BLOCK - 1) // _BLOCK
    settled = 0
    while settled < blocks and most_pivots:
        entering = _best_in_block(tree, arcs, block * _BLOCK, tolerance)
        block = (block + 1) % blocks
        settled = settled + 1
        if entering >= 0:
            if unbounded >= 0:
                arcs.flow[unbounded] = PLENTY
            pivot(tree, arcs, entering)
            settled = 0
            most_pivots = most_pivots - 1
    return -1 if settled == blocks else block


@compiled_part
def _best_in_block(tree: Tree, arcs: Arcs, first: int, tolerance: float) -> int:
    best = -1
    lowest = -tolerance
    for signed in range(first, min(first + _BLOCK, len(arcs.tail))):
        arc = np.uint64(signed)
        rise = tree.potential[np.uint32(arcs.head[arc])] - tree.potential[np.uint32(arcs.tail[arc])]
        reduced = arcs.state[arc] * (arcs.cost[arc] - rise)
        if reduced < lowest:
            best = signed
            lowest = reduced
    return best


@compiled_part
def pivot(tree: Tree, arcs: Arcs, entering: int) -> None:
    """Flow goes down the tree to `sender`, over the entering arc, and up from `receiver`."""
    way = arcs.state[entering]
    sender = arcs.tail[entering]
    receiver = arcs.head[entering]
    if way == FULL:
        sender, receiver = receiver, sender
    down = np.uint32(sender)
    up = np.uint32(receiver)
    down_room = 2 * PLENTY
    up_room = 2 * PLENTY
    down_block = down
    up_block = up
    # Of the arcs that block, the first one from the apex leaves. That keeps the tree strong.
    while down != up:
        if tree.depth[down] >= tree.depth[up]:
            room = _room(arcs, tree.up_arc[down], down)
            if room <= down_room:
                down_room = room
                down_block = down
            down = tree.parent[down]
        else:
            room = _room(arcs, tree.up_arc[up], tree.parent[up])
            if room < up_room:
                up_room = room
                up_block = up
            up = tree.parent[up]
    amount = min(down_room, arcs.capacity[entering], up_room)
    if amount:
        arcs.flow[entering] += way * amount
        _send_down(tree, arcs, down, np.uint32(sender), amount)
        _send_down(tree, arcs, down, np.uint32(receiver), -amount)
    if down_room == amount:
        _exchange(tree, arcs, entering, sender, receiver, down_block)
    elif arcs.capacity[entering] == amount:
        arcs.state[entering] = -way
    else:
        _exchange(tree, arcs, entering, receiver, sender, up_block)


@compiled_part
def _room(arcs: Arcs, arc: int, towards: Vertex) -> int:
    return arcs.capacity[arc] - arcs.flow[arc] if arcs.head[arc] == towards else arcs.flow[arc]


@compiled_part
def _send_down(tree: Tree, arcs: Arcs, apex: Vertex, vertex: Vertex, amount: int) -> None:
    while vertex != apex:
        arc = tree.up_arc[vertex]
        arcs.flow[arc] += amount if arcs.head[arc] == vertex else -amount
        vertex = tree.parent[vertex]


@compiled_part
def _exchange(
    tree: Tree, arcs: Arcs, entering: int, inner: Vertex, outer: Vertex, cut: Vertex
) -> None:
    """Cut the subtree of `cut` off, and hang it from `outer` by its vertex `inner`."""
    leaving = tree.up_arc[cut]
    arcs.state[leaving] = FULL if arcs.flow[leaving] else EMPTY
    arcs.state[entering] = IN_TREE
    ahead = tree.before[cut]
    # The path from `inner` up to `cut` turns over. Each vertex on it takes along its old subtree,
    # less that of the one before it.
    vertex = np.uint32(inner)
    parent = np.uint32(outer)
    arc = entering
    last = parent
    moved = parent
    behind = parent
    resume = tree.after[outer]
    while moved != cut:
        old_parent = tree.parent[vertex]
        old_arc = tree.up_arc[vertex]
        old_depth = tree.depth[vertex]
        member = tree.after[vertex]
        _hang(tree, arcs, vertex, parent, arc)
        _append(tree, last, vertex)
        last = vertex
        while True:
            if member == moved and vertex != inner:
                member = behind
            if tree.depth[member] <= old_depth:
                break
            _append(tree, last, member)
            last = member
            member = tree.after[member]
        moved = vertex
        behind = member
        vertex, parent, arc = old_parent, vertex, old_arc
    if ahead == outer:
        _join(tree, last, behind)
    else:
        _join(tree, ahead, behind)
        _join(tree, last, resume)


@compiled_part
def _hang(tree: Tree, arcs: Arcs, vertex: Vertex, parent: Vertex, arc: int) -> None:
    tree.parent[vertex] = parent
    tree.up_arc[vertex] = arc
    tree.step[vertex] = arcs.cost[arc] if arcs.head[arc] == vertex else -arcs.cost[arc]


@compiled_part
def _append(tree: Tree, last: Vertex, vertex: Vertex) -> None:
    """Its potential comes from its parent's, not from its own, so that no error adds up."""
    _join(tree, last, vertex)
    parent = tree.parent[vertex]
    tree.depth[vertex] = tree.depth[parent] + 1
    tree.potential[vertex] = tree.potential[parent] + tree.step[vertex]


@compiled_part
def _join(tree: Tree, first: Vertex, second: Vertex) -> None:
    tree.after[first] = second
    tree.before[second] = first
