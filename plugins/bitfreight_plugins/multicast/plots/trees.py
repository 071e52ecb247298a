"""The trees of one transfer at a time, drawn on the network."""

import math
from typing import Any

import networkx as nx
import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.multicast import usage
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.plots.axes import BLUE, INK, ORANGE, RED, thin_out

_COLOURS = (BLUE, ORANGE, "#2f9160", "#7b5cb8")  # one for each of a transfer's main trees
_MOST_NODES = 300
_MOST_LINKS = 2000
_MOST_LABELS = 60
_HALO = ", ".join(f"{x}px {y}px 1px white" for x in (-2, 0, 2) for y in (-2, 0, 2))
_APART = 0.022  # between trees on one link, where the network spans -1 to 1


def charts(instance: MulticastInstance, plan: bf.Plan) -> list[bf.Chart]:
    shown, about = thin_out(np.flatnonzero(usage.last_slots(instance, plan) >= 0))
    links = instance.links
    names = instance.nodes.name
    if not len(shown) or len(names) > _MOST_NODES or len(links) > _MOST_LINKS:
        return []
    place = _places(instance)
    views = [_view(instance, plan, transfer, place) for transfer in shown.tolist()]
    styles = [
        *({"mode": "lines", "line": {"color": colour, "width": 2.5}} for colour in _COLOURS),
        {"mode": "markers", "marker": {"color": RED, "size": 21, "symbol": "square"}},
        {"mode": "markers", "marker": {"color": INK, "size": 19}},
    ]
    grid = _segments(place[links.tail], place[links.head])
    backdrop = go.Scatter(**grid, mode="lines", line={"color": "#dde1e7", "width": 1.5})
    nodes = go.Scatter(
        **_points(place),
        mode="markers+text" if len(names) <= _MOST_LABELS else "markers",
        text=[f"  {name}" for name in names],
        textposition="top right",
        textfont={"shadow": _HALO},
        cliponaxis=False,
        marker={"color": "white", "size": 11, "line": {"color": "#6b7480", "width": 1}},
    )
    # The menu swaps the data of a few traces, which is far lighter than traces for each transfer.
    swapped = list(range(1, 1 + len(styles)))
    buttons = [
        {
            "label": instance.transfers.name[transfer],
            "method": "restyle",
            "args": [{key: [trace[key] for trace in view] for key in view[0]}, swapped],
        }
        for transfer, view in zip(shown, views, strict=True)
    ]
    figure = go.Figure(
        [
            backdrop.update(showlegend=False, hoverinfo="skip"),
            *(
                go.Scatter(**data, **style, hoverinfo="skip")
                for data, style in zip(views[0], styles, strict=True)
            ),
            nodes.update(showlegend=False, hoverinfo="text"),
        ],
        {
            "height": 560,
            "showlegend": True,
            "xaxis": {"visible": False, "range": [-1.1, 1.2]},
            "yaxis": {"visible": False, "range": [-1.1, 1.15]},
            "updatemenus": [{"buttons": buttons}],
        },
    )
    caption = (
        f"Up to {len(_COLOURS)} trees of a transfer, with the share of its data on each. "
        "Click the legend to hide one, and choose a transfer in the menu."
    )
    return [bf.Chart("Trees on the network", figure, caption + about)]


def _places(instance: MulticastInstance) -> Floats:
    """Instances have no coordinates, so distances on the page follow hops."""
    count = len(instance.nodes)
    graph = nx.empty_graph(count)
    graph.add_edges_from(
        zip(instance.links.tail.tolist(), instance.links.head.tolist(), strict=True)
    )
    hops = nx.floyd_warshall_numpy(graph)
    hops = np.minimum(hops, hops[np.isfinite(hops)].max() + 1)  # keeps separate parts in sight
    distances = {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}
    place = np.array(list(nx.kamada_kawai_layout(graph, distances).values()))
    place = place @ np.linalg.svd(place, full_matrices=False)[2].T  # the long way lies across
    place -= (place.max(axis=0) + place.min(axis=0)) / 2
    return place / np.maximum(place.max(axis=0), 0.3)


def _view(
    instance: MulticastInstance, plan: bf.Plan, transfer: int, place: Floats
) -> list[dict[str, Any]]:
    """The data of each trace: the main trees, the source and the destinations."""
    main = _main_trees(instance, plan, transfer)
    ways = instance.links.directions
    view = []
    for rank, (tree, share) in enumerate(main):
        # From the lower end to the higher, so that both directions shift to the same side.
        start, end = place[np.sort([ways.tail[tree], ways.head[tree]], axis=0)]
        across = (end - start)[:, ::-1] * [-0.5, 2]  # the page is twice as wide as it is high
        length = np.maximum(np.hypot(*(across * [2, 1]).T), 1e-9)
        across *= (rank - (len(main) - 1) / 2) * _APART / length[:, None]
        view.append({**_segments(start + across, end + across), "name": f"{share:.0%} of the data"})
    view += [{"x": [], "y": [], "name": ""}] * (len(_COLOURS) - len(main))
    return [
        *view,
        {**_points(place[[instance.transfers.source[transfer]]]), "name": "Source"},
        {**_points(place[instance.transfers.destinations[transfer]]), "name": "Destination"},
    ]


def _main_trees(
    instance: MulticastInstance, plan: bf.Plan, transfer: int
) -> list[tuple[Ints, float]]:
    """The directions of each, and its share. Trees with the same links count as one."""
    sends, trees = plan["sends"], plan["trees"]
    rows = np.flatnonzero((sends["transfer"] == transfer) & (sends["rate_mbps"] > 0))
    numbers, number = np.unique(sends["tree"][rows], return_inverse=True)
    carried = np.bincount(number, sends["rate_mbps"][rows]) / instance.mbps_slots[transfer]
    group, arc = usage.arcs_of_trees(plan, numbers)
    directions = instance.links.direction_of(*(trees[key][arc] for key in ("link", "from", "to")))
    each = np.split(directions, np.searchsorted(group, np.arange(1, len(numbers))))
    shares: dict[frozenset[int], float] = {}
    for tree, share in zip(map(frozenset, each), carried.tolist(), strict=True):
        shares[tree] = shares.get(tree, 0) + share
    main = sorted(shares, key=shares.__getitem__, reverse=True)[: len(_COLOURS)]
    return [(np.array(sorted(tree)), shares[tree]) for tree in main]


def _segments(start: Floats, end: Floats) -> dict[str, Any]:
    return _points(np.stack([start, end, np.full(start.shape, np.nan)], axis=1).reshape(-1, 2))


def _points(places: Floats) -> dict[str, Any]:
    x, y = ([None if math.isnan(at) else at for at in axis] for axis in places.round(3).T.tolist())
    return {"x": x, "y": y}
