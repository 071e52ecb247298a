"""The time-expanded graph for NetworkX."""

from fractions import Fraction
from functools import cache
from typing import Any

import networkx as nx

from bitfreight_plugins.loading import load_as
from bitfreight_plugins.store_forward.export.network import network_of
from bitfreight_plugins.store_forward.export.scaling import scale
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


def to_networkx(instance: Any, *, transfer: str | None = None, exact: bool = True) -> Any:
    """The time-expanded graph as a `MultiDiGraph` whose minimum-cost flow is the cheapest plan.

    Args:
        instance: Anything that `bitfreight.load` takes.
        transfer: The name of a transfer to export alone.
        exact: Give numbers as fractions, since NetworkX's simplex may fail on floats. Its file
            formats need floats.

    Returns:
        The graph. Vertices are `(node, slot)`, with the `demand` at `"start"` and `"end"`. Edges
        have a `capacity` in GB, a `weight` per GB, a `kind`, and a `link` if they stand for one.

    Raises:
        InputError: If the transfers are not one commodity, or the graph would be too large.
    """
    instance = load_as(StoreForwardInstance, instance)
    network = network_of(instance, transfer)
    scaled = scale(network)
    labels = network.labels

    @cache
    def number(whole: int, digits: int) -> Fraction | float:
        value = whole / Fraction(10) ** digits
        if not exact:
            return float(value)
        return int(value) if value.denominator == 1 else value

    graph = nx.MultiDiGraph(name=instance.name)
    graph.add_nodes_from(labels)
    size = number(scaled.size, scaled.volume_digits)
    nx.set_node_attributes(graph, {"start": -size, "end": size}, "demand")
    columns = (network.tail, network.head, scaled.capacity, scaled.price, network.link)
    for kind, tail, head, capacity, price, link in zip(
        network.kind, *(column.tolist() for column in columns), strict=True
    ):
        graph.add_edge(
            labels[tail],
            labels[head],
            capacity=number(capacity, scaled.volume_digits),
            weight=number(price, scaled.price_digits),
            kind=kind,
            **({"link": link} if link >= 0 else {}),
        )
    return graph
