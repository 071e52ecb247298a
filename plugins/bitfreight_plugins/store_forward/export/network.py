"""The minimum-cost flow problem that both exports write, with vertices that a person can read."""

import warnings
from collections.abc import Hashable
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight.files import quote, suggest
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.demands import Demands, demands_of
from bitfreight_plugins.store_forward.kernel.flow_graph import (
    END,
    START,
    FlowGraph,
    flow_graph,
    is_one_commodity,
)
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import (
    Kind,
    TimeExpandedGraph,
    expand,
    require_room_to_expand,
)

_KIND_NAMES = {
    Kind.LINK: "link",
    Kind.PAID: "paid",
    Kind.THROUGHPUT: "throughput",
    Kind.STORAGE: "storage",
}


class Network(NamedTuple):
    """`size` must flow from vertex `START` to `END`. Every other vertex has an arc."""

    labels: list[Hashable]
    size: float
    tail: Ints
    head: Ints
    capacity: Floats  # at most `size`, which stands for unlimited
    price: Floats
    kind: list[str]
    link: Ints  # the row in the instance, or -1
    caveats: list[str]  # what the graph cannot say


def network_of(instance: StoreForwardInstance, transfer: str | None) -> Network:
    demands = _chosen(instance, transfer)
    if not len(demands.size):
        none = np.zeros(0, np.int64)
        return Network(["start", "end"], 0.0, none, none, np.zeros(0), np.zeros(0), [], none, [])
    try:
        require_room_to_expand(instance)
    except bf.Unsupported as error:
        raise bf.InputError(str(error)) from None
    expansion = expand(instance)
    graph = flow_graph(expansion, demands)
    vertices, ends = np.unique(np.r_[START, END, graph.tail, graph.head], return_inverse=True)
    tail, head = ends[2:].reshape(2, -1)
    # The arcs that let data in and out are none of the expansion's, and take the last entry.
    arc = np.where(graph.arc < 0, -1, graph.arc % max(1, expansion.arcs))
    kinds = [*(_KIND_NAMES[kind] for kind in expansion.kind.tolist()), "transfer"]
    links = np.full(expansion.arcs + 1, -1)
    links[:-1][expansion.is_link] = instance.links.directions.link[
        expansion.owner[expansion.is_link]
    ]
    caveats = _caveats(instance, expansion, np.unique(arc[arc >= 0]))
    for caveat in caveats:
        warnings.warn(f"{caveat}; solve the instance for the true cost", bf.InputWarning, 3)
    return Network(
        _labels(instance, expansion, demands, graph, vertices),
        graph.size,
        tail,
        head,
        np.minimum(graph.capacity, graph.size),
        graph.price,
        [kinds[one] for one in arc.tolist()],
        links[arc],
        caveats,
    )


def _chosen(instance: StoreForwardInstance, transfer: str | None) -> Demands:
    demands = demands_of(instance)
    names = instance.transfers.name
    if transfer is not None:
        if transfer not in names:
            raise bf.InputError(f"{quote(transfer)} is not a transfer; {suggest(transfer, names)}")
        return demands.only(demands.transfer == names.index(transfer))
    if len(demands.size) and not is_one_commodity(demands):
        raise bf.InputError(
            f"one flow cannot keep these {len(demands.size)} transfers apart, as they share "
            "neither a destination and deadline nor a source, release and source_storage; "
            f"choose one transfer by name, such as {quote(names[demands.transfer[0]])}"
        )
    return demands


def _labels(
    instance: StoreForwardInstance,
    expansion: TimeExpandedGraph,
    demands: Demands,
    graph: FlowGraph,
    vertices: Ints,
) -> list[Hashable]:
    names = instance.nodes.name
    transfers = [instance.transfers.name[row] for row in demands.transfer.tolist()]
    terminals: list[Hashable] = ["start", "end"]
    terminals += [(role, name) for role in ("start", "end", "deadline") for name in transfers]
    limited = expansion.owner[expansion.kind == Kind.THROUGHPUT].tolist()

    def label(vertex: int) -> Hashable:
        if vertex < graph.first_vertex:
            return terminals[vertex]
        slot, place = divmod(vertex - graph.first_vertex, expansion.width)
        if place < len(names):
            return names[place], graph.first_slot + slot
        return names[limited[place - len(names)]], graph.first_slot + slot, "out"

    return [label(vertex) for vertex in vertices.tolist()]


def _caveats(instance: StoreForwardInstance, expansion: TimeExpandedGraph, arcs: Ints) -> list[str]:
    caveats = []
    stores = expansion.owner[arcs[expansion.kind[arcs] == Kind.STORAGE]]
    for node in stores[instance.nodes.storage_flat_fee[stores] > 0][:1].tolist():
        caveats.append(
            f"the graph leaves out flat fees, such as that of {quote(instance.nodes.name[node])}, "
            "so its optimum is only a lower bound"
        )
    # With no delay, opposite flows cancel, so an optimum needs only one direction at a time.
    ways_back = arcs[(expansion.pool[arcs] != arcs) & (expansion.delay[arcs] > 0)]
    for arc in ways_back[np.isin(expansion.pool[ways_back], arcs)][:1].tolist():
        link = instance.links.directions.link[expansion.owner[arc]]
        caveats.append(
            f"the graph gives each direction of a half-duplex link with a delay, such as link "
            f"{link}, the whole capacity, so its optimum is only a lower bound"
        )
    return caveats
