"""Real times on the charts whose horizontal axis counts slots."""

from dataclasses import replace
from typing import Any

import numpy as np
import plotly.graph_objects as go

from bitfreight.inputs.time.calendar import Calendar
from bitfreight.model.problem import Chart


def with_real_times(chart: Chart, calendar: Calendar | None) -> Chart:
    """The chart on a date axis, if its axis has a title that starts with `Slot`.

    Slot `t` spans `t` to `t + 1` there, or is centred on `t` if the axis starts at -0.5.
    """
    figure = go.Figure(chart.figure)
    axis = figure.layout.xaxis
    if calendar is None or not (axis.title.text or "").startswith("Slot"):
        return chart
    scale = 1000 * calendar.slot_length
    zero = 1000 * (calendar.origin + calendar.offset)
    zero += scale / 2 if axis.range and axis.range[0] == -0.5 else 0

    def dates(slots: Any) -> Any:
        """As text, since Plotly would move numbers into the browser's time zone."""
        if slots is None:
            return None
        moments = np.round(zero + scale * np.asarray(slots, np.float64)).astype("datetime64[ms]")
        return np.datetime_as_string(moments, "auto").tolist()

    for trace in figure.data:
        if getattr(trace, "orientation", None) == "h":
            trace.update(base=dates(trace.base), x=scale * np.asarray(trace.x, np.float64))
        elif trace.x is None:
            trace.update(x0=dates([trace.x0 or 0])[0], dx=scale * (trace.dx or 1))
        else:
            trace.x = dates(trace.x)
        if getattr(trace, "hovertext", None) is not None and not isinstance(trace.hovertext, str):
            trace.hovertext = [calendar.annotate(text, 10**9) for text in trace.hovertext]
    zone = f" ({calendar.start:%Z})" if calendar.start.tzinfo else ""
    axis.update(type="date", title_text=f"Time{zone}", dtick=None, range=dates(axis.range))
    if axis.rangeslider.range:
        axis.rangeslider.range = dates(axis.rangeslider.range)
    return replace(chart, figure=figure)
