"""The charts of every percentile problem: traffic against billed levels and free slots."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Bools, Floats
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance

# These keep the page light, whatever the instance.
_POINTS_IN_ALL = 300_000  # in lines, and as many again in dots
_POINTS_EACH = 2500
_MOST_IN_MENU = 200
_MOST_NAMED_BARS = 60
_SIDE_COLOURS = ("#2563a8", "#2f9160")
_FREE_COLOURS = ("#e08a1e", "#cf6aa9")


class Total(NamedTuple):
    """What the first chart adds up: the first side of the `counted` payers, or of all."""

    title: str = "All traffic over time"
    remark: str = ""
    counted: Bools | None = None


ALL_TRAFFIC = Total()
ALL_EGRESS = Total("All egress over time", " Relayed traffic counts each time that it is sent.")


def charts(
    instance: PercentileInstance,
    payers: Billed,
    noun: str,
    sides: Mapping[str, Floats],
    total: Total = ALL_TRAFFIC,
) -> list[bf.Chart]:
    """`sides` has the traffic of each billed direction by its name, indexed `[slot, payer]`."""
    if not len(payers):
        return []
    levels = billed_rates(instance, payers, list(sides.values()))
    costs = levels * payers.price_per_mbps
    order = np.argsort(-costs, kind="stable")
    return [
        _total(next(iter(sides.values())), levels, noun, total),
        _each(instance, payers, noun, sides, levels, order),
        *([_costs(payers, noun, levels, order)] if costs.any() else []),
    ]


class _Time:
    """The horizontal axis. A slot is centred on its number, and a step is `width` slots."""

    def __init__(self, slots: int, most_steps: int) -> None:
        self.width = math.ceil(slots / most_steps)
        self.about = f" Each step is the peak of {self.width} slots." if self.width > 1 else ""
        self._ends = [-0.5, slots - 0.5]
        self.axis: dict[str, object] = {"title": "Slot", "range": self._ends, "zeroline": False}
        self.axis |= {"dtick": 1} if slots <= 12 else {}

    def steps(self, values: Floats, name: str, **style: object) -> go.Scatter:
        peaks = np.maximum.reduceat(values, np.arange(0, len(values), self.width))
        y = np.r_[peaks, peaks[-1]].astype(np.float32)
        return go.Scatter(
            y=y, x0=-0.5, dx=self.width, name=name, mode="lines", line_shape="hv", **style
        )

    def level(self, level: float, name: str) -> go.Scatter:
        line = {"color": "#c4443c", "dash": "dash", "width": 2}
        return go.Scatter(x=self._ends, y=[level, level], name=name, mode="lines", line=line)


def _total(traffic: Floats, levels: Floats, noun: str, total: Total) -> bf.Chart:
    if total.counted is not None:
        traffic, levels = traffic[:, total.counted], levels[total.counted]
    time = _Time(len(traffic), _POINTS_EACH)
    areas = [
        time.steps(values.sum(axis=1), name, line_width=0, fill="tozeroy", fillcolor=colour)
        for name, values, colour in (
            ("Carried in free slots", traffic, "#f0c48a"),
            ("Within billed levels", np.minimum(traffic, levels), "#7fa6d4"),
        )
    ]
    figure = go.Figure(
        [*areas, time.level(levels.sum(), "Sum of billed levels")],
        {"xaxis": time.axis, "yaxis_title": "Mb/s"},
    )
    caption = f"Traffic above a {noun}'s billed level costs nothing.{total.remark}{time.about}"
    return bf.Chart(total.title, figure, caption)


def _each(
    instance: PercentileInstance,
    payers: Billed,
    noun: str,
    sides: Mapping[str, Floats],
    levels: Floats,
    order: bf.Ints,
) -> bf.Chart:
    shown = order[:_MOST_IN_MENU]
    points = min(_POINTS_EACH, _POINTS_IN_ALL // (len(shown) * len(sides)))
    time, each = _Time(instance.slots, points), 2 * len(sides) + 1
    dot_size = 4 if instance.free_slots > 50 else 8
    traces = []
    for payer in shown:
        level = levels[payer]
        for index, (side, traffic) in enumerate(sides.items()):
            own, line = traffic[:, payer], {"color": _SIDE_COLOURS[index], "width": 1}
            area = {"fill": "tozeroy", "fillcolor": "#cfe0f3"} if len(sides) == 1 else {}
            # The line stops at the level, or a month of bursts would hide everything under them.
            traces.append(time.steps(np.minimum(own, level), side.capitalize(), line=line, **area))
            free = np.flatnonzero(own > level * (1 + 1e-6))
            dots = free[:: len(free) // points + 1]
            traces.append(
                go.Scatter(
                    x=dots.astype(np.int32),
                    y=own[dots].astype(np.float32),
                    name=f"Free slots of {side}: {len(free):,} of {instance.free_slots:,}",
                    mode="markers",
                    marker={"color": _FREE_COLOURS[index], "size": dot_size},
                )
            )
        traces.append(time.level(level, f"Billed: {level:,.7g} Mb/s"))
    for position, trace in enumerate(traces):
        trace.visible = position < each
    shown_by = np.arange(len(traces)) // each
    buttons = [
        {
            "label": payers.name[payer],
            "method": "restyle",
            "args": ["visible", (shown_by == place).tolist()],
        }
        for place, payer in enumerate(shown)
    ]
    figure = go.Figure(traces, {"height": 440, "showlegend": True, "xaxis": time.axis})
    figure.update_layout(updatemenus=[{"buttons": buttons}])
    figure.update_yaxes(title="Mb/s", rangemode="tozero")
    caption = f"Choose a {noun} in the menu, dearest first."
    if len(order) > len(shown):
        caption += f" It has {len(shown)} of the {len(order):,}."
    sample = "a sample of the " if instance.free_slots >= points else ""
    caption += f" Dots are {sample}slots above the billed level."
    return bf.Chart(f"Each {noun} over time", figure, caption + time.about)


def _costs(payers: Billed, noun: str, levels: Floats, order: bf.Ints) -> bf.Chart:
    names, is_named = [payers.name[payer] for payer in order], len(order) <= _MOST_NAMED_BARS
    figure = go.Figure()
    for name, rates, colour in (
        ("Commit", payers.commit, "#9aa3b0"),
        ("Above the commit", levels - payers.commit, "#2563a8"),
    ):
        if rates.any():
            figure.add_bar(
                x=names, y=(payers.price_per_mbps * rates)[order], name=name, marker_color=colour
            )
    figure.update_layout(barmode="stack", yaxis_title="Cost", showlegend=bool(payers.commit.any()))
    title = None if is_named else f"{noun.capitalize()}s, dearest first; point at one for its name"
    figure.update_xaxes(type="category", showticklabels=is_named, title=title)
    return bf.Chart(f"What each {noun} costs", figure)
