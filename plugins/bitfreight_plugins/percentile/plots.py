"""The charts of every percentile problem: traffic against billed levels and free slots."""

import math
from collections.abc import Mapping

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.billing import billed_rates
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance

_POINTS_IN_ALL = 300_000  # keeps the page of a month light
_POINTS_EACH = 2500
_MOST_NAMED_BARS = 60
_SIDE_COLOURS = ("#2563a8", "#2f9160")
_FREE_COLOURS = ("#e08a1e", "#cf6aa9")


def charts(
    instance: PercentileInstance, payers: Billed, noun: str, sides: Mapping[str, Floats]
) -> list[bf.Chart]:
    """`sides` has the traffic of each billed direction by its name, indexed `[slot, payer]`."""
    if not len(payers):
        return []
    levels = billed_rates(instance, payers, list(sides.values()))
    order = np.argsort(-levels * payers.price_per_mbps, kind="stable")
    return [
        _total(next(iter(sides.values())), levels, noun),
        _each(instance, payers, noun, sides, levels, order),
        _levels(payers, noun, levels, order),
    ]


def _peaks(values: Floats, width: int) -> Floats:
    """The highest value in each run of `width` slots."""
    return np.maximum.reduceat(values, np.arange(0, len(values), width)).astype(np.float32)


def _about_width(width: int) -> str:
    return f" Lines show the peak of every {width} slots." if width > 1 else ""


def _total(traffic: Floats, levels: Floats, noun: str) -> bf.Chart:
    width = math.ceil(len(traffic) / _POINTS_EACH)
    figure = go.Figure()
    for name, values, colour in (
        ("Carried in free slots", traffic, "#f0c48a"),
        ("Within billed levels", np.minimum(traffic, levels), "#7fa6d4"),
    ):
        line = {"width": 0, "shape": "hvh"}
        figure.add_scatter(
            y=_peaks(values.sum(axis=1), width),
            dx=width,
            name=name,
            mode="lines",
            line=line,
            fill="tozeroy",
            fillcolor=colour,
        )
    figure.add_trace(_level_line(levels.sum(), len(traffic), "Sum of billed levels"))
    figure.update_layout(xaxis_title="Slot", yaxis_title="Mb/s")
    caption = f"Traffic above a {noun}'s billed level costs nothing.{_about_width(width)}"
    return bf.Chart("All traffic over time", figure, caption)


def _level_line(level: float, slots: int, name: str) -> go.Scatter:
    line = {"color": "#c4443c", "dash": "dash", "width": 2}
    return go.Scatter(x=[0, slots - 1], y=[level, level], name=name, mode="lines", line=line)


def _each(
    instance: PercentileInstance,
    payers: Billed,
    noun: str,
    sides: Mapping[str, Floats],
    levels: Floats,
    order: bf.Ints,
) -> bf.Chart:
    points = min(_POINTS_EACH, max(100, _POINTS_IN_ALL // (len(payers) * len(sides))))
    width, each = math.ceil(instance.slots / points), 2 * len(sides) + 1
    traces = []
    for payer in order:
        for index, (side, traffic) in enumerate(sides.items()):
            own = traffic[:, payer]
            is_free = own > levels[payer] * (1 + 1e-6)
            line = {"color": _SIDE_COLOURS[index], "width": 1, "shape": "hvh"}
            # The line stops at the level, or a month of bursts would hide everything under them.
            paid = _peaks(np.minimum(own, levels[payer]), width)
            traces.append(
                go.Scatter(y=paid, dx=width, name=side.capitalize(), mode="lines", line=line)
            )
            traces.append(
                go.Scatter(
                    x=np.flatnonzero(is_free).astype(np.int32),
                    y=own[is_free].astype(np.float32),
                    name=f"Free slots of {side}: {is_free.sum():,} of {instance.free_slots:,}",
                    mode="markers",
                    marker={"color": _FREE_COLOURS[index], "size": 4 if is_free.sum() > 50 else 8},
                )
            )
        traces.append(
            _level_line(levels[payer], instance.slots, f"Billed: {levels[payer]:,.6g} Mb/s")
        )
    for position, trace in enumerate(traces):
        trace.visible = position < each
    shown_by = np.arange(len(traces)) // each
    buttons = [
        {
            "label": payers.name[payer],
            "method": "restyle",
            "args": ["visible", (shown_by == place).tolist()],
        }
        for place, payer in enumerate(order)
    ]
    figure = go.Figure(traces, {"height": 420, "showlegend": True, "xaxis_title": "Slot"})
    figure.update_layout(updatemenus=[{"buttons": buttons, "x": 1, "y": 1.02, "yanchor": "bottom"}])
    figure.update_yaxes(title="Mb/s", rangemode="tozero")
    caption = f"Choose a {noun} in the menu, dearest first. Dots are slots above the billed level."
    return bf.Chart(f"Each {noun} over time", figure, caption + _about_width(width))


def _levels(payers: Billed, noun: str, levels: Floats, order: bf.Ints) -> bf.Chart:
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
    figure.update_xaxes(
        type="category", showticklabels=is_named, title=None if is_named else "Dearest first"
    )
    return bf.Chart(f"What each {noun} costs", figure)
