"""Pivots on the forest of partly filled arcs, which has no degenerate ones.

Each tree of the forest is a component: sources and requests whose amounts balance, so that it saves
a tunnel. An arc within a component makes an ordinary pivot, which splits the component if several
arcs block together. An arc between two components needs a second one back, and merges them.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.provisioning.kernel.curves import Curves
from bitfreight_plugins.provisioning.kernel.network import Network
from bitfreight_plugins.provisioning.solvers.search.flow_graph import ROOT, FlowGraph
from bitfreight_plugins.provisioning.solvers.search.pivot_search.basis import Arcs, Basis, Indices
from bitfreight_plugins.provisioning.solvers.search.pivot_search.cycles import (
    Cycle,
    exchange_arcs,
    trace_cycle,
)
from bitfreight_plugins.provisioning.solvers.search.pivot_search.pivots import (
    Incumbent,
    augment,
    cost_change,
)
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

_BRIDGES = 2**16


class ForestParameters(NamedTuple):
    """See `SearchParameters`."""

    merge_probability: float
    large_component: int
    hopeless_rise: float


class Components(NamedTuple):
    """A component is named by one of its vertices."""

    of: Ints  # (vertices,)
    size: Ints  # (vertices,): by name
    bridge: Indices  # by a hash of two names: the arc last drawn from one to the other
    demand: Ints  # (vertices,), in units
    lack: Ints  # (vertices,): room to work in


def cut_into_forest(network: Network, graph: FlowGraph, arcs: Arcs, basis: Basis) -> Components:
    """Take the empty and the full arcs out of a spanning tree. Each root is its own parent."""
    vertices = np.arange(len(basis.parent))
    basis.in_tree[(basis.flow <= arcs.noise) | (basis.flow >= arcs.capacity - arcs.noise)] = False
    is_root = ~basis.in_tree[basis.up_arc]
    basis.parent[is_root] = vertices[is_root]
    size, demand, lack = np.zeros((3, len(vertices)), np.int64)
    demand[graph.request_vertex] = np.rint(network.demand / arcs.unit)
    demand[ROOT] = -demand.sum()
    return Components(vertices, size, np.zeros(_BRIDGES, np.uint32), demand, lack)


@compiled_in_place
def try_forest_pivots(
    arcs: Arcs,
    curves: Curves,
    basis: Basis,
    components: Components,
    incumbent: Incumbent,
    cycle: Cycle,
    parameters: ForestParameters,
    candidates: Indices,
    accepted: Floats,
    rng_state: Ints,
    temperature: float,
    rebate: float,
    draws: int,
) -> None:
    """Draw that many arcs, and try the pivot or the merge of each. The curves must be concave.

    The arguments are those of `try_pivots`, but for these.

    Args:
        basis: It has been cut into a forest.
        rebate: What the test takes off a merge, for each vertex that it adds to large components.
    """
    _rebalance(arcs, basis, components)
    _name_components(basis, components)
    for _ in range(draws):
        entering = candidates[np.uint32(draw_below(rng_state, len(candidates)))]
        if basis.in_tree[entering]:
            continue
        sender, receiver = arcs.tail[entering], arcs.head[entering]
        direction = 1
        if basis.flow[entering] > arcs.noise[entering]:
            sender, receiver = receiver, sender
            direction = -1
        cycle.arc[0] = entering
        cycle.direction[0] = direction
        home, away = components.of[sender], components.of[receiver]
        if home == away:
            entering_arcs = 1
            length = _add_path(arcs, basis, cycle, 1, sender, receiver)
        else:
            components.bridge[_pair(components, home, away)] = entering
            if draw(rng_state) >= parameters.merge_probability:
                continue
            back = components.bridge[_pair(components, away, home)]
            start, end = arcs.tail[back], arcs.head[back]
            cycle.arc[1] = back
            cycle.direction[1] = 1
            if components.of[start] == home:
                start, end = end, start
                cycle.direction[1] = -1
            if components.of[start] != away or components.of[end] != home or back == entering:
                continue
            entering_arcs = 2
            length = _add_path(arcs, basis, cycle, 2, sender, end)
            length = _add_path(arcs, basis, cycle, length, start, receiver)
        amount = _room(arcs, basis, cycle, 0)
        for at in range(1, length):
            amount = min(amount, _room(arcs, basis, cycle, at))
        if amount <= arcs.noise[entering]:
            continue
        rise = cost_change(arcs, curves, basis, cycle, length - 1, amount, 0.0)
        if home != away and _count_blocking(arcs, basis, cycle, length, amount) == 1:
            rise -= rebate * _growth(components, home, away, parameters.large_component)
        if rise > parameters.hopeless_rise * temperature:
            continue
        if rise > 0 and rise >= metropolis_threshold(temperature, draw(rng_state)):
            continue
        for at in range(entering_arcs):
            accepted[cycle.arc[at]] += 1
        augment(arcs, curves, basis, incumbent, cycle, length - 1, amount)
        if _relink(arcs, basis, cycle, entering_arcs, length) > 1 or home != away:
            _name_components(basis, components)


@compiled_part
def _rebalance(arcs: Arcs, basis: Basis, components: Components) -> None:
    """Work the forest's flows out anew from the demands.

    Arcs that block together may differ by rounding, and a split leaves that on the cut arc. Each
    such rest is a sum of earlier ones, so they would grow until no amounts balance any more.
    """
    lack = components.lack
    for vertex in range(len(lack)):
        lack[vertex] = components.demand[vertex]
    for arc in range(len(basis.flow)):
        if basis.in_tree[arc] or basis.flow[arc] <= arcs.noise[arc]:
            basis.flow[arc] = 0
            continue
        if basis.flow[arc] >= arcs.capacity[arc] - arcs.noise[arc]:
            basis.flow[arc] = arcs.capacity[arc]
        lack[arcs.tail[arc]] += basis.flow[arc]
        lack[arcs.head[arc]] -= basis.flow[arc]
    for vertex in range(len(lack)):
        above = np.uint32(vertex)
        while basis.parent[above] != above:
            up_arc = basis.up_arc[above]
            basis.flow[up_arc] += lack[vertex] if arcs.head[up_arc] == above else -lack[vertex]
            above = basis.parent[above]


@compiled_part
def _pair(components: Components, first: int, second: int) -> int:
    return (first * len(components.of) + second) & (_BRIDGES - 1)


@compiled_part
def _add_path(arcs: Arcs, basis: Basis, cycle: Cycle, at: int, sender: int, receiver: int) -> int:
    """List the arcs that lead from `receiver` back to `sender`. Returns the next free place."""
    downs, ups = trace_cycle(basis, cycle, sender, receiver)
    for step in range(downs + ups):
        is_down = step < downs
        vertex = cycle.down[np.uint32(step)] if is_down else cycle.up[np.uint32(step - downs)]
        arc = basis.up_arc[vertex]
        cycle.arc[np.uint32(at + step)] = arc
        cycle.direction[np.uint32(at + step)] = 2 * ((arcs.head[arc] == vertex) == is_down) - 1
    return at + downs + ups


@compiled_part
def _room(arcs: Arcs, basis: Basis, cycle: Cycle, at: int) -> int:
    arc = cycle.arc[np.uint32(at)]
    flow: int = basis.flow[arc]
    spare: int = arcs.capacity[arc] - flow
    return spare if cycle.direction[np.uint32(at)] > 0 else flow


@compiled_part
def _count_blocking(arcs: Arcs, basis: Basis, cycle: Cycle, length: int, amount: int) -> int:
    count = 0
    for at in range(length):
        count += _room(arcs, basis, cycle, at) - amount <= arcs.noise[cycle.arc[at]]
    return count


@compiled_part
def _growth(components: Components, first: int, second: int, large: int) -> int:
    """By how much a merge raises the sum of the components' sizes beyond `large`."""
    one: int = components.size[first]
    other: int = components.size[second]
    return max(min(one, large) + min(other, large) - large, 0)


@compiled_part
def _relink(arcs: Arcs, basis: Basis, cycle: Cycle, entering_arcs: int, length: int) -> int:
    """Leave just the partly filled arcs of the cycle in the forest. Returns how many are not."""
    left_out = 0
    for at in range(length - 1, -1, -1):  # the entering arcs last, when the cuts have been made
        arc = cycle.arc[at]
        tail, head = arcs.tail[arc], arcs.head[arc]
        if min(basis.flow[arc], arcs.capacity[arc] - basis.flow[arc]) <= arcs.noise[arc]:
            left_out += 1
            if at >= entering_arcs:
                child = tail if basis.parent[tail] == head else head
                basis.parent[child] = child
                basis.in_tree[arc] = False
        elif at < entering_arcs:
            root = tail
            while basis.parent[root] != root:
                root = basis.parent[root]
            basis.up_arc[root] = arc  # a root has no arc to give up
            exchange_arcs(basis, arc, tail, head, root)
    return left_out


@compiled_part
def _name_components(basis: Basis, components: Components) -> None:
    for vertex in range(len(components.of)):
        components.of[vertex] = vertex if basis.parent[vertex] == vertex else -1
        components.size[vertex] = 0
    for vertex in range(len(components.of)):
        above = np.uint32(vertex)
        while components.of[above] < 0:
            above = basis.parent[above]
        name = components.of[above]
        components.size[name] += 1
        above = np.uint32(vertex)
        while components.of[above] < 0:
            components.of[above] = name
            above = basis.parent[above]
