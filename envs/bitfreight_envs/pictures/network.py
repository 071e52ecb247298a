"""A network's weather map, beside a timeline of its transfers."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.pictures.canvas import (
    BODY,
    GREY,
    PALE,
    TEXT_HEIGHT,
    WHITE,
    Box,
    Canvas,
    Colour,
    Picture,
)

# A direction takes the first colour whose share its load does not exceed.
_LOADS = {
    "idle": (1e-9, PALE),
    "to 25%": (0.25, (253, 212, 140)),
    "to 50%": (0.5, (250, 150, 75)),
    "to 75%": (0.75, (220, 70, 40)),
    "to 100%": (np.inf, (130, 0, 20)),
}
_MAP = Box(BODY.left + 36, BODY.top + 36, 560, BODY.bottom - 24)
_TIMELINE = Box(720, BODY.top + 18, BODY.right, BODY.bottom - 16)
_NAME = 104
_MOST_NAMED = 40
_MOST_FOR_KAMADA_KAWAI = 150  # its time grows with the nodes squared, at the least
_MOST_ROWS = 36


class Map(NamedTuple):
    caption: str
    names: Sequence[str]
    tail: Ints
    head: Ints
    load: Floats  # of each direction, as a share of its room
    marks: Mapping[int, Colour]  # by node


class Transfer(NamedTuple):
    name: str
    release: int
    deadline: int
    colour: Colour
    sending: Ints  # the slots in which it is on a link


def network_picture(
    title: str,
    legend: Mapping[str, Colour],
    network: Map,
    transfers: Sequence[Transfer],
    slots: int,
) -> Picture:
    """Each half of a link shows the direction that leaves its node."""
    canvas = Canvas(title, {label: colour for label, (_, colour) in _LOADS.items()} | dict(legend))
    _draw_map(canvas, network)
    _draw_timeline(canvas, transfers, slots)
    return canvas.picture()


def _draw_map(canvas: Canvas, network: Map) -> None:
    canvas.text(BODY.left, BODY.top + 4, network.caption, _MAP.right, colour=GREY)
    count = len(network.names)
    pairs = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    places = _layout(count, tuple(pairs)) * np.subtract(_MAP[2:], _MAP[:2]) + _MAP[:2]
    both_ways = set(pairs)
    size = 1 if count <= _MOST_NAMED else 0.5
    for arc in np.argsort(network.load, kind="stable"):
        tail, head = pairs[arc]
        end = (places[tail] + places[head]) / 2 if (head, tail) in both_ways else places[head]
        colour = next(colour for most, colour in _LOADS.values() if network.load[arc] <= most)
        canvas.line([places[tail], end], colour, size * (2 if colour == PALE else 5))
    for node, (x, y) in enumerate(places):
        canvas.disc(x, y, 8 if node in network.marks else 6 * size, network.marks.get(node, WHITE))
    if count <= _MOST_NAMED:
        for name, (x, y) in zip(network.names, places, strict=True):
            canvas.text(x, y - 15, name, 96, align="m", has_halo=True)


def _draw_timeline(canvas: Canvas, transfers: Sequence[Transfer], slots: int) -> None:
    shown = transfers[-_MOST_ROWS:]
    caption = "Windows, thick where data is sent"
    if len(shown) < len(transfers):
        caption += f" (last {len(shown)} of {len(transfers)})"
    left, top, right, bottom = _TIMELINE
    canvas.text(left - _NAME, BODY.top + 4, caption, right - left + _NAME, colour=GREY)
    canvas.line([left, top, left, bottom, right, bottom], GREY)
    canvas.text(left, bottom + 10, "slot 0", 60, colour=GREY)
    canvas.text(right, bottom + 10, str(slots), 60, align="r", colour=GREY)
    pitch = min(2 * TEXT_HEIGHT, (bottom - top) / max(1, len(shown)))
    edges = np.linspace(left, right, slots + 1)
    for row, transfer in enumerate(shown):
        y = top + pitch * (row + 0.5)
        canvas.text(left - 6, y, transfer.name, _NAME - 6, align="r", size=10)
        canvas.line([edges[transfer.release], y, edges[transfer.deadline], y], transfer.colour, 2)
        for slot in np.unique(transfer.sending):
            box = Box(edges[slot], y - pitch / 3, edges[slot + 1], y + pitch / 3)
            canvas.box(box, transfer.colour)


@lru_cache(64)
def _layout(count: int, pairs: tuple[tuple[int, int], ...]) -> Floats:
    """Each node's place in the unit square. Instances have no coordinates."""
    import networkx as nx

    graph = nx.empty_graph(count)
    graph.add_edges_from(pairs)
    # Parts that no link joins would fly apart.
    nx.add_path(graph, sorted(map(min, nx.connected_components(graph))))
    if count <= _MOST_FOR_KAMADA_KAWAI:
        found = nx.kamada_kawai_layout(graph)
    else:
        found = nx.spring_layout(graph, seed=0)
    places = np.array([found[node] for node in range(count)]).reshape(count, 2)
    low = places.min(axis=0, initial=np.inf)
    span = places.max(axis=0, initial=-np.inf) - low
    return np.divide(places - low, span, out=np.full_like(places, 0.5), where=span > 1e-6)
