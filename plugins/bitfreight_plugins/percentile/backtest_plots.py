"""The charts of a backtest: how levels rose and free slots went, through all of its periods."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance

# These keep the page light, whatever the instances.
_POINTS_IN_ALL = 120_000  # in each kind of line
_POINTS_EACH = 1500
_COLUMNS_OF_MAP = 400
_MOST_IN_MENU = 200
_MOST_IN_MAP = 40
_BLUE = "#2563a8"
_ORANGE = "#e08a1e"
_BILLED = {"color": "#c4443c", "dash": "dash", "width": 2}
_SUNK = {"color": "#1d2430", "width": 1.5}


class _Record(NamedTuple):
    """Indexed `[slot, payer]`, with the periods end to end."""

    traffic: Floats
    billed: Floats  # the level that its period ended with
    sunk: Floats  # the level that it would pay for if it carried nothing more
    free: Floats  # the free slots that are left, at the billed level
    allowed: Floats  # those that its period began with


def charts(
    periods: Sequence[bf.Result],
    table: str,
    egress: Callable[[Any, bf.Plan], Floats],
    counted: Bools | None = None,
) -> list[bf.Chart]:
    """`table` has the payers. `counted` are those of the first period that make up all traffic."""
    names = getattr(periods[0].instance, table).name
    if not names:
        return []
    noun = table.removesuffix("s")
    costs = np.zeros(len(names))
    records = []
    for period in periods:
        instance: Any = period.instance
        assert period.plan is not None
        payers = getattr(instance, table)
        order = [payers.name.index(name) for name in names]
        record = _record_of(instance, payers, egress(instance, period.plan))
        costs += (record.billed[0] * payers.price_per_mbps)[order]
        records.append([values[:, order] for values in record])
    whole = _Record(*map(np.concatenate, zip(*records, strict=True)))
    axis = _Axis([len(record[0]) for record in records], [one.instance_name for one in periods])
    dearest = np.argsort(-costs, kind="stable")
    return [
        _total(whole, axis, noun, np.ones(len(names), bool) if counted is None else counted),
        _each(whole, axis, noun, names, dearest),
        *([_map(whole, axis, noun, names, dearest)] if whole.allowed.any() else []),
    ]


def _record_of(instance: PercentileInstance, payers: Billed, traffic: Floats) -> _Record:
    billed = billed_rates(instance, payers, [traffic])
    free = instance.free_slots - np.cumsum(traffic > billed * (1 + 1e-6), axis=0, dtype=np.float64)
    return _Record(
        traffic,
        np.broadcast_to(billed, traffic.shape),
        np.maximum(_sunk_levels(traffic, instance.free_slots), payers.commit),
        free,
        np.broadcast_to(float(instance.free_slots), traffic.shape),
    )


def _sunk_levels(traffic: Floats, free_slots: int) -> Floats:
    """The highest sample so far that is not free, worked out at the end of each block of slots."""
    width = math.ceil(len(traffic) / _POINTS_EACH)
    highest = np.zeros((free_slots + 1, traffic.shape[1]))
    sunk = np.empty(traffic.shape)
    for first in range(0, len(traffic), width):
        block = traffic[first : first + width]
        highest = np.partition(np.vstack([highest, block]), len(block), axis=0)[len(block) :]
        sunk[first : first + width] = highest[0]
    return sunk


class _Axis:
    """Slots, counted on through the periods. Slot `t` spans `t` to `t + 1`."""

    def __init__(self, lengths: Sequence[int], names: Sequence[str]) -> None:
        self.slots = sum(lengths)
        self._firsts = np.cumsum([0, *lengths[:-1]])
        self._names = names

    def layout(self, **others: Any) -> dict[str, Any]:
        axis = {"title": "Slot", "range": [0, self.slots], "zeroline": False} | others
        if len(self._names) == 1:
            return axis
        return axis | {"tickvals": self._firsts.tolist(), "ticktext": list(self._names)}

    def width(self, points: int) -> int:
        return math.ceil(self.slots / points)

    def peaks(self, values: Floats, points: int) -> Any:
        starts = np.arange(0, self.slots, self.width(points))
        return np.maximum.reduceat(values, starts).astype(np.float32)

    def steps(self, values: Floats, points: int, name: str, **style: Any) -> go.Scatter:
        peaks = self.peaks(values, points)
        shape = {"mode": "lines", "line_shape": "hv", "x0": 0, "dx": self.width(points)}
        return go.Scatter(y=np.r_[peaks, peaks[-1]], name=name, **style, **shape)

    def about(self, points: int) -> str:
        width = self.width(points)
        return f" Each step is the peak of {width} slots." if width > 1 else ""


def _total(record: _Record, axis: _Axis, noun: str, counted: Bools) -> bf.Chart:
    def line(values: Floats, name: str, **style: Any) -> go.Scatter:
        return axis.steps(values[:, counted].sum(axis=1), _POINTS_EACH, name, **style)

    area = {"fill": "tozeroy", "line_width": 0}
    within = np.minimum(record.traffic, record.billed)
    figure = go.Figure(
        [
            line(record.traffic, "Carried in free slots", fillcolor="#f0c48a", **area),
            line(within, "Within billed levels", fillcolor="#7fa6d4", **area),
            line(record.sunk, "Levels reached so far", line=_SUNK),
            line(record.billed, "Billed levels", line=_BILLED),
        ],
        {"xaxis": axis.layout(), "yaxis_title": "Mb/s"},
    )
    caption = (
        f"Traffic above a {noun}'s billed level costs nothing. A level is reached, and will be "
        "billed whatever follows, once more slots than are free have come up to it."
    )
    if not counted.all():
        caption += f" These are the {noun}s at the edge."
    return bf.Chart("All traffic over time", figure, caption + axis.about(_POINTS_EACH))


def _each(record: _Record, axis: _Axis, noun: str, names: Sequence[str], dearest: Ints) -> bf.Chart:
    shown = dearest[:_MOST_IN_MENU]
    points = min(_POINTS_EACH, _POINTS_IN_ALL // len(shown))
    traces = []
    for payer in shown:
        traffic, billed, sunk, free, _ = (values[:, payer] for values in record)
        bursts = np.flatnonzero(traffic > billed * (1 + 1e-6))
        bursts = bursts[:: len(bursts) // points + 1]
        # The line stops at the level, or months of bursts would hide everything under them.
        within = np.minimum(traffic, billed)
        blue = {"line": {"color": _BLUE, "width": 1}, "fill": "tozeroy", "fillcolor": "#cfe0f3"}
        orange = {"line": {"color": _ORANGE}, "fill": "tozeroy", "fillcolor": "#f8e2c4"}
        traces += [
            axis.steps(within, points, "Traffic", **blue),
            go.Scatter(
                x=bursts.astype(np.float32) + np.float32(0.5),
                y=traffic[bursts].astype(np.float32),
                name="Free slots spent",
                mode="markers",
                marker={"color": _ORANGE, "size": 4 if axis.slots > 1000 else 8},
            ),
            axis.steps(sunk, points, "Level reached so far", line=_SUNK),
            axis.steps(billed, points, "Billed level", line=_BILLED),
            axis.steps(free, points, "Free slots left", yaxis="y2", **orange),
        ]
    shown_by = np.arange(len(traces)) // (len(traces) // len(shown))
    for trace, place in zip(traces, shown_by, strict=True):
        trace.visible = bool(place == 0)
    buttons = [
        {"label": names[payer], "method": "restyle", "args": ["visible", (shown_by == at).tolist()]}
        for at, payer in enumerate(shown)
    ]
    layout = {
        "height": 560,
        "showlegend": True,
        "updatemenus": [{"buttons": buttons}],
        "xaxis": axis.layout(anchor="y2"),
        "yaxis": {"title": "Mb/s", "rangemode": "tozero", "domain": [0.34, 1]},
        "yaxis2": {"title": "Free slots left", "rangemode": "tozero", "domain": [0, 0.27]},
    }
    caption = f"Choose a {noun} in the menu, dearest first.{_part(shown, names)}"
    caption += " A slot above the billed level spends a free slot."
    title = f"Each {noun}'s level and free slots"
    return bf.Chart(title, go.Figure(traces, layout), caption + axis.about(points))


def _map(record: _Record, axis: _Axis, noun: str, names: Sequence[str], dearest: Ints) -> bf.Chart:
    shown = dearest[:_MOST_IN_MAP]
    left = 100 * record.free[:, shown] / np.maximum(record.allowed[:, shown], 1)
    width = axis.width(_COLUMNS_OF_MAP)
    heatmap = go.Heatmap(
        z=axis.peaks(left, _COLUMNS_OF_MAP).T,
        x0=width / 2,
        dx=width,
        y=[names[payer] for payer in shown],
        zmin=0,
        zmax=100,
        colorscale=[[0, "#fdf6ec"], [1, "#c9700a"]],
        colorbar={"ticksuffix": "%", "thickness": 12},
        hovertemplate="%{y}: %{z:.0f}% left<extra></extra>",
    )
    layout = {
        "height": max(220, 100 + 20 * len(shown)),
        "xaxis": axis.layout(),
        "yaxis": {"type": "category", "autorange": "reversed", "dtick": 1},
    }
    caption = f"The dearest {noun} is at the top.{_part(shown, names)} Free slots that are left "
    caption += "when a period ends are lost."
    return bf.Chart(f"Free slots left at every {noun}", go.Figure(heatmap, layout), caption)


def _part(shown: Ints, names: Sequence[str]) -> str:
    return f" It has {len(shown)} of the {len(names):,}." if len(shown) < len(names) else ""
