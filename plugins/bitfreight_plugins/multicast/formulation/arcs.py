"""What lanes and realtime flows have in common: capacities, and a binary for each arc."""

from collections.abc import Sequence
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.pruning import on_paths

Axes = Sequence[tuple[Any, Ints]]


def taken(axes: Axes, rows: Ints | Bools) -> Axes:
    return [(labels, entries[rows]) for labels, entries in axes]


def way_axes(instance: MulticastInstance, way: Ints) -> Axes:
    link, tail, head, _ = instance.links.directions
    return taken([("link", link), (instance.nodes.name, tail), (instance.nodes.name, head)], way)


class Capacities:
    """Indexed `[slot, direction]`. Both ways of a half-duplex link have the same row."""

    def __init__(self, instance: MulticastInstance, model: bf.LinearModel) -> None:
        ways = instance.links.directions
        self.mbps: Floats = instance.links.capacity.by_slot()[:, ways.link]
        slots = ("t", np.arange(instance.slots)[:, None])
        axes = way_axes(instance, np.arange(len(ways.link)))
        self.rows: Ints = model.at_most("capacity", slots, *axes, limit=self.mbps)[:, ways.pool]


class Arcs:
    """The arcs that routes may choose. With one into a node, what a source reaches is a tree."""

    def __init__(
        self,
        instance: MulticastInstance,
        model: bf.LinearModel,
        name: str,
        routes: Axes,
        may_use: Bools,
    ) -> None:
        """`routes` names them, and `may_use` is indexed `[route, direction]`."""
        self._nodes = instance.nodes
        self.route, self.way = np.nonzero(may_use)
        self.link, self.tail, self.head, self.pool = (
            column[self.way] for column in instance.links.directions
        )
        self.axes = [*taken(routes, self.route), *way_axes(instance, self.way)]
        self.chosen = model.binaries(name, *self.axes)
        parents = model.at_most(f"{name}_parent", *self.at_each_node(routes), limit=1)
        model.add(parents[self.route, self.head], self.chosen)

    def at_each_node(self, axes: Axes) -> Axes:
        columns = [(labels, entries[:, None]) for labels, entries in axes]
        return [*columns, (self._nodes.name, np.arange(len(self._nodes)))]

    def leading_to(self, targets: tuple[Ints, Ints], values: Floats) -> Ints:
        """The chosen arcs on the way to some routes' nodes."""
        arc = np.flatnonzero(values[self.chosen])
        arcs = (self.route[arc], self.tail[arc], self.head[arc])
        return arc[on_paths(arcs, targets, len(self._nodes))]

    def columns(self, arc: Ints) -> dict[str, Ints]:
        return {"link": self.link[arc], "from": self.tail[arc], "to": self.head[arc]}
