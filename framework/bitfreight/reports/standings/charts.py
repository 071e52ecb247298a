"""A plot as a chart of the page, drawn by Plotly."""

import math
from typing import Any

import plotly.graph_objects as go

from bitfreight.model.problem import Chart
from bitfreight.reports.colours import COLOURS
from bitfreight.reports.standings.plots.description import Axis, Plot, Series

_DASHES = ("solid", "dash", "dot", "dashdot")
_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star")
_MODES = {"steps": "lines", "level": "lines", "line": "lines+markers", "points": "markers"}


def chart_of(plot: Plot) -> Chart:
    figure = go.Figure([_trace(series, plot.x) for series in plot.series])
    figure.update_layout(showlegend=True, xaxis=_axis(plot.x), yaxis=_axis(plot.y))
    return Chart(plot.title, figure, plot.caption)


def _trace(series: Series, axis: Axis) -> go.Scatter:
    """Dashes as well as colours, since curves often lie on top of each other."""
    colour = COLOURS[series.style % len(COLOURS)]
    trace = go.Scatter(
        x=[axis.categories[int(x)] for x in series.x] if axis.categories else list(series.x),
        y=list(series.y),
        name=series.name,
        cliponaxis=False,  # or a mark at 0 would be cut in half
        mode=_MODES[series.shape],
        line_color=colour,
        line_dash=_DASHES[series.style % len(_DASHES)],
        line_shape="hv" if series.shape == "steps" else "linear",
        marker_symbol=_SYMBOLS[series.style % len(_SYMBOLS)],
        marker={"color": colour, "size": 10, "opacity": 0.85},
    )
    if series.intervals:
        below, above = zip(*series.intervals, strict=True)
        trace.error_y = {"array": above, "arrayminus": below, "thickness": 1}
    return trace


def _axis(axis: Axis) -> dict[str, Any]:
    layout: dict[str, Any] = {"title": axis.title, "type": "log" if axis.is_log else "linear"}
    if axis.categories:
        layout["type"] = "category"
        layout["categoryarray"] = list(axis.categories)
        layout["showticklabels"] = axis.names_categories
    elif axis.limits:
        layout["range"] = [math.log10(end) if axis.is_log else end for end in axis.limits]
    else:
        layout["rangemode"] = "tozero"
    if axis.ticks:
        layout["tickvals"] = list(axis.ticks)
        layout["ticktext"] = list(axis.ticks.values())
    if axis.is_share:
        layout["tickformat"] = ".3~%"
    return layout
