"""The charts of a plan: links, storage and deliveries over time."""

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.reports.tables import stored

_MOST_POINTS = 750  # about one a pixel, which also keeps the page of a month light
_MOST_STEPS_IN_SIGHT = 180  # of a long horizon, whose days would otherwise run together
_MOST_LINKS = 100
_MOST_BANDS = 8
_GREY = "#b9c0cb"


def charts(instance: StoreForwardInstance, plan: bf.Plan) -> list[bf.Chart]:
    sends = {key: values[plan["sends"]["volume_gb"] > 0] for key, values in plan["sends"].items()}
    if not len(sends["slot"]):
        return []
    time = _Time(instance)
    return [
        _links(instance, sends, time),
        *_storage(instance, plan, time),
        _delivered(instance, sends, time),
    ]


class _Time:
    """The horizontal axis, on which a step is the mean of `width` slots."""

    def __init__(self, instance: StoreForwardInstance) -> None:
        self.slots = instance.slots
        self.width = math.ceil(self.slots / _MOST_POINTS)
        self.edges = np.r_[0 : self.slots : self.width, self.slots].astype(np.int32)
        self.about = ""
        minutes = instance.slot_length / 60
        length = f"{minutes / 60:g} h" if minutes >= 60 else f"{minutes:g} min"
        self.axis: dict[str, object] = {"title": f"Slot (of {length})", "range": [0, self.slots]}
        self.axis |= {"dtick": 1} if self.slots < 12 else {}
        if self.width > 1:
            self.about = (
                f" Each step is the mean of {self.width} slots. "
                "Drag the window under the chart to see other times."
            )

    def close_up(self, busy_slots: Ints) -> dict[str, object]:
        """The axis, opening on where a long horizon starts to be busy."""
        if self.width == 1:
            return self.axis
        length = _MOST_STEPS_IN_SIGHT * self.width
        start = min(int(busy_slots.min()), self.slots - length)
        slider = {"range": [0, self.slots], "thickness": 0.1}
        return self.axis | {"range": [start, start + length], "rangeslider": slider}

    def totals(self, slot: Ints, values: Floats) -> Floats:
        return np.bincount(slot, values, self.slots).astype(np.float64)

    def steps(self, values: Floats, name: str, **style: object) -> go.Scatter:
        means = np.add.reduceat(values, self.edges[:-1]) / np.diff(self.edges)
        y = np.where(np.isfinite(means), means, np.nan)[np.r_[: len(means), -1]].astype(np.float32)
        return go.Scatter(x=self.edges, y=y, name=name, mode="lines", line_shape="hv", **style)


def _links(instance: StoreForwardInstance, sends: dict[str, Ints], time: _Time) -> bf.Chart:
    links = instance.links
    names = instance.nodes.name
    ways = links.directions
    pool = ways.pool[links.direction_of(sends["link"], sends["from"], sends["to"])]
    volume = np.bincount(pool, sends["volume_gb"])
    used = np.argsort(-volume, kind="stable")[: np.count_nonzero(volume)]
    groups = []
    labels = []
    for one in used[:_MOST_LINKS].tolist():
        link = ways.link[one]
        is_own = pool == one
        rate = time.totals(sends["slot"][is_own], sends["volume_gb"][is_own] / instance.gb_per_mbps)
        groups.append(_link_traces(instance, link, rate, time))
        arrow = "↔" if links.duplex[link] == "half" else "→"
        labels.append(f"{names[ways.tail[one]]} {arrow} {names[ways.head[one]]} (link {link})")
    shown_by = np.repeat(np.arange(len(groups)), [len(group) for group in groups])
    buttons = [
        {"label": label, "method": "restyle", "args": ["visible", (shown_by == place).tolist()]}
        for place, label in enumerate(labels)
    ]
    figure = go.Figure(
        [trace.update(visible=group is groups[0]) for group in groups for trace in group],
        {
            "height": 460,
            "showlegend": True,
            "legend": {"traceorder": "normal"},
            "xaxis": time.close_up(sends["slot"][pool == used[0]]),
            "yaxis": {"title": "Mb/s", "rangemode": "tozero"},
            "yaxis2": {
                "title": "Price per GB",
                "overlaying": "y",
                "side": "right",
                "rangemode": "tozero",
                "showgrid": False,
                "tickmode": "auto",
            },
            "updatemenus": [{"buttons": buttons}],
        },
    )
    caption = "Choose a link in the menu, busiest first."
    if len(used) > _MOST_LINKS:
        caption += f" It has {_MOST_LINKS} of the {len(used):,} directions in use."
    if instance.paid_mbps.any():
        caption += " Data under the paid level rides free."
    return bf.Chart("Link use over time", figure, caption + time.about)


def _link_traces(
    instance: StoreForwardInstance, link: int, rate: Floats, time: _Time
) -> list[go.Scatter]:
    links = instance.links
    paid = np.full(time.slots, instance.paid_mbps[link])
    load = links.load[link]
    capacity = links.capacity[link]
    price = links.price_per_gb[link]
    free = np.minimum(rate, np.maximum(paid - load, 0))
    traces = [
        time.steps(values, name, stackgroup="use", fillcolor=colour, line_width=0)
        for values, name, colour in (
            (load, "Other traffic", _GREY),
            (free, "Already paid for", "#5fb389"),
            (rate - free, "Billed" if paid.any() else "Transfers", "#4f86c6"),
        )
        if values.max() > 1e-9 * rate.max()
    ]
    if 0 < paid[0] < np.inf:
        traces.append(time.steps(paid, "Paid level", line_color="#c4443c", line_dash="dash"))
    if np.isfinite(capacity).any():
        traces.append(time.steps(capacity, "Capacity", line_color="#1d2430", line_width=1))
    if np.ptp(price):
        traces.append(time.steps(price, "Price", yaxis="y2", line_color="#e08a1e", line_width=1))
    return traces


def _storage(instance: StoreForwardInstance, plan: bf.Plan, time: _Time) -> list[bf.Chart]:
    _, slot, node, volume = stored(instance, plan)
    if not len(volume):
        return []
    bands = _bands(node, slot, volume, instance.nodes.name, time)
    traces = [time.steps(values, name) for name, values in bands]
    caption = f"What each node keeps through each slot, stacked.{time.about}"
    return [bf.Chart("Storage over time", _stacked(traces, time.close_up(slot)), caption)]


def _delivered(instance: StoreForwardInstance, sends: dict[str, Ints], time: _Time) -> bf.Chart:
    transfers = instance.transfers
    arrives = sends["to"] == transfers.destination[sends["transfer"]]
    last_slot = sends["slot"] + np.maximum(instance.links.delay[sends["link"]], 1) - 1
    columns = (sends["transfer"], last_slot, sends["volume_gb"])
    transfer, slot, volume = (column[arrives] for column in columns)
    traces = [
        go.Scatter(x=time.edges, y=np.r_[0, values.cumsum()][time.edges], name=name, mode="lines")
        for name, values in _bands(transfer, slot, volume, transfers.name, time)
    ]
    caption = "What has reached its destination so far, stacked by transfer."
    return bf.Chart("Data delivered", _stacked(traces, time.axis), caption)


def _bands(
    owner: Ints, slot: Ints, volume: Floats, names: Sequence[str], time: _Time
) -> list[tuple[str, Floats]]:
    """The volume in each slot of the largest owners, and then of all others together."""
    totals = np.bincount(owner, volume)
    order = np.argsort(-totals, kind="stable")[: np.count_nonzero(totals)]
    named = _MOST_BANDS + (len(order) == _MOST_BANDS + 1)
    groups = [(names[one], owner == one) for one in order[:named].tolist()]
    if len(order) > named:
        groups.append((f"{len(order) - named:,} others", np.isin(owner, order[named:])))
    return [(name, time.totals(slot[rows], volume[rows])) for name, rows in groups]


def _stacked(traces: list[go.Scatter], axis: dict[str, object]) -> go.Figure:
    return go.Figure(
        [trace.update(stackgroup="all", line_width=0) for trace in traces],
        {
            "showlegend": True,
            "legend": {"traceorder": "normal"},
            "xaxis": axis,
            "yaxis": {"title": "GB", "rangemode": "tozero"},
        },
    )
