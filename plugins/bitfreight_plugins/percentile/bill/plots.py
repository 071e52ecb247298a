"""The charts of a bill: traffic over time, and the same samples in rising order."""

import math
from typing import Any

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Floats
from bitfreight_plugins.percentile.bill.months import as_dates, meters, periods
from bitfreight_plugins.percentile.bill.statement import Bill

_MOST_POINTS = 10_000  # a month of five-minute samples is drawn in full
_COLOURS = ("#2563a8", "#2f9160")
_BILLED = {"color": "#c4443c", "dash": "dash", "width": 2}


def charts(bill: Bill) -> list[bf.Chart]:
    return [_over_time(bill), _in_order(bill)]


def _over_time(bill: Bill) -> bf.Chart:
    samples = bill._samples
    # Dates go as text, since Plotly would move numbers into the browser's time zone.
    x = as_dates(samples.times.clock).astype(str) if samples.times else np.arange(len(samples)) + 1
    width = math.ceil(len(samples) / _MOST_POINTS)
    level = np.full(len(samples), np.nan)
    level_x: list[Any] = []
    level_y: list[Any] = []
    for period, month in zip(periods(samples, bill.billing_day), bill.months, strict=True):
        if month.billed_mbps is not None:
            level[period.rows] = month.billed_mbps
            level_x += [x[period.rows[0]], x[period.rows[-1]], None]
            level_y += [month.billed_mbps, month.billed_mbps, None]
    figure = go.Figure()
    ranked = meters(samples.sides, bill.combine, bill.missing == "zero")
    starts = np.arange(0, len(samples), width)
    # A point with no value breaks the line at each gap.
    breaks = np.flatnonzero(np.add.reduceat(samples.lost_after, starts) >= width)
    for (name, rates), colour in zip(ranked.items(), _COLOURS, strict=False):
        figure.add_scatter(
            x=np.insert(x[starts], breaks + 1, x[starts][breaks]),
            y=np.insert(np.fmax.reduceat(rates, starts), breaks + 1, np.nan),
            name=samples.headers.get(name, name),
            mode="lines",
            line={"color": colour, "width": 1},
        )
    top = np.fmax.reduce(list(ranked.values()))
    free = np.flatnonzero(top > level)
    free = free[np.argsort(-top[free])[:_MOST_POINTS]]
    marker = {"color": "#e08a1e", "size": 4 if len(free) > 50 else 8}
    figure.add_scatter(x=x[free], y=top[free], name="Free bursts", mode="markers", marker=marker)
    figure.add_scatter(x=level_x, y=level_y, name="Billed", mode="lines", line=_BILLED)
    figure.update_xaxes({"type": "date"} if samples.times else {"title": "Sample"})
    figure.update_yaxes(title="Mb/s", rangemode="tozero")
    caption = "Samples above the billed rate cost nothing."
    if width > 1:
        caption += f" Lines show the peak of every {width} samples."
    return bf.Chart("Traffic over time", figure, caption)


def _in_order(bill: Bill) -> bf.Chart:
    samples = bill._samples
    as_zero = bill.missing == "zero"
    period, month = next(
        (period, month)
        for period, month in zip(periods(samples, bill.billing_day), bill.months, strict=True)
        if month.billed_mbps == bill.billed_mbps
    )
    sides = {side: rates[period.rows] for side, rates in samples.sides.items()}
    figure = go.Figure()
    ranked = meters(sides, bill.combine, as_zero)
    for (name, rates), colour in zip(ranked.items(), _COLOURS, strict=False):
        shares, values = _rising(rates, period.lost if as_zero else 0)
        line = {"color": colour, "shape": "vh"}
        label = samples.headers.get(name, name)
        figure.add_scatter(x=shares, y=values, name=label, mode="lines", line=line)
    figure.add_scatter(
        x=[0, 100], y=[bill.billed_mbps] * 2, name="Billed", mode="lines", line=_BILLED
    )
    figure.add_vline(bill.percentile, line={"color": "#6b7480", "dash": "dot", "width": 1})
    figure.update_xaxes(title="Percentile", range=[0, 100.5])
    figure.update_yaxes(title="Mb/s", rangemode="tozero")
    caption = "Where a curve is steep at the dotted line, moving a few bursts lowers the bill."
    whose = f" of {month.month}" if month.month else ""
    return bf.Chart(f"The samples{whose} in rising order", figure, caption)


def _rising(rates: Floats, zeros: int) -> tuple[Floats, Floats]:
    values = np.sort(rates[~np.isnan(rates)])
    shares = 100 * (zeros + np.arange(1, len(values) + 1)) / max(zeros + len(values), 1)
    stride = max(1, math.ceil(len(values) / _MOST_POINTS))
    return shares[::-stride][::-1], values[::-stride][::-1]
