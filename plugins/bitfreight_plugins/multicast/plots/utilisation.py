"""How full the links are over time: all together, and one by one."""

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.multicast import usage
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.plots.axes import BLUE, GREY, INK, ORANGE, Time

_MOST_LINKS = 40


def charts(instance: MulticastInstance, plan: bf.Plan) -> list[bf.Chart]:
    capacity = usage.capacity_of(instance)
    time = Time(instance)
    metered = usage.is_metered(instance, capacity)
    if not metered.any():
        return []
    sent = usage.bulk_uses(instance, plan)
    flows = usage.realtime_uses(instance, plan)
    bulk, realtime, reserve = (
        np.divide(100 * load, capacity, out=np.zeros(load.shape), where=metered)
        for load in (
            usage.load_of(instance, sent, plan["sends"]["rate_mbps"][sent.row]),
            usage.load_of(instance, flows, instance.active_flows.rate[flows.row]),
            usage.surge_reserve(instance, flows),
        )
    )
    counts = time.sums(metered.astype(np.float64))
    return [
        _overall(bulk, realtime, reserve, counts.sum(axis=1), time),
        _by_link(instance, time.sums(bulk + realtime), counts, time),
    ]


def _overall(
    bulk: Floats, realtime: Floats, reserve: Floats, counts: Floats, time: Time
) -> bf.Chart:
    def steps(values: Floats, name: str, **style: object) -> go.Scatter:
        y = np.r_[values, values[-1]].round(2)
        return go.Scatter(x=time.edges, y=y, name=name, mode="lines", line_shape="hv", **style)

    bands = (
        (realtime, "Realtime", GREY),
        (bulk, "Bulk", BLUE),
        (reserve, "Kept for surges", ORANGE),
    )
    traces = [
        steps(
            time.sums(shares.sum(axis=1)) / np.maximum(counts, 1),
            name,
            stackgroup="use",
            fillcolor=colour,
            line={"width": 0, "color": colour},
        )
        for shares, name, colour in bands
        if shares.any()
    ]
    peak = np.maximum.reduceat((bulk + realtime).max(axis=1), time.edges[:-1])
    figure = go.Figure(
        [*traces, steps(peak, "Busiest link", line_color=INK, line_width=1.5)],
        {
            "showlegend": True,
            "legend": {"traceorder": "normal"},
            "xaxis": time.axis,
            "yaxis": {"title": "% of capacity", "range": [0, 103]},
        },
    )
    caption = f"The bands are means over the links, stacked.{time.about}"
    return bf.Chart("Link utilisation over time", figure, caption)


def _by_link(instance: MulticastInstance, sums: Floats, counts: Floats, time: Time) -> bf.Chart:
    ways = instance.links.directions
    names = instance.nodes.name
    metered = np.flatnonzero(counts.any(axis=0))
    means = sums.sum(axis=0)[metered] / counts.sum(axis=0)[metered]
    shown = metered[np.argsort(-means, kind="stable")[:_MOST_LINKS]]
    labels = [
        f"{names[ways.tail[way]]} {'↔' if instance.links.duplex[link] == 'half' else '→'} "
        f"{names[ways.head[way]]} (link {link})"
        for way, link in zip(shown, ways.link[shown], strict=True)
    ]
    shares = np.divide(sums, counts, out=np.full(sums.shape, np.nan), where=counts > 0)
    figure = go.Figure(
        go.Heatmap(
            x=time.edges,
            y=labels,
            z=shares[:, shown].T.astype(np.float32),
            zmin=0,
            zmax=100,
            ygap=1,
            colorscale=[[0, "#f4f7fb"], [1, BLUE]],
            colorbar={"ticksuffix": "%", "thickness": 12},
            hovertemplate="%{y}: %{z:.1f}%<extra></extra>",
        ),
        {
            "height": max(220, 90 + 16 * len(shown)),
            "xaxis": time.axis,
            "yaxis": {"autorange": "reversed", "dtick": 1, "tickfont_size": 11, "showgrid": False},
        },
    )
    caption = "Bulk and realtime traffic, busiest link first."
    if len(metered) > len(shown):
        caption += f" These are {len(shown)} of the {len(metered):,} directions."
    return bf.Chart("Utilisation of each link", figure, caption + time.about)
