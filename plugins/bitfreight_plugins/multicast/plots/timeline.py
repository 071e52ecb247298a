"""When each transfer sends, against its deadlines."""

import numpy as np
import plotly.graph_objects as go

import bitfreight as bf
from bitfreight import Ints
from bitfreight_plugins.multicast import usage
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.plots.axes import BLUE, Time, thin_out

_MOST_LABELS = 60


def charts(instance: MulticastInstance, plan: bf.Plan) -> list[bf.Chart]:
    transfers = instance.transfers
    time = Time(instance)
    if not len(transfers):
        return []
    is_rejected = usage.last_slots(instance, plan) < 0
    shown, about = thin_out(np.lexsort((transfers.hard_deadline, transfers.release, is_rejected)))
    names = [transfers.name[transfer] for transfer in shown]
    release = transfers.release[shown]
    hard = transfers.hard_deadline[shown]
    late = np.clip(instance.soft_deadlines[shown] + 1, release, hard)

    def bars(name: str, colour: str, row: Ints, start: Ints, end: Ints, width: float) -> go.Bar:
        row, start, end = (column[end > start] for column in (row, start, end))
        spans = zip(row.tolist(), start.tolist(), end.tolist(), strict=True)
        return go.Bar(
            name=name,
            orientation="h",
            y=row,
            base=start,
            x=end - start,
            width=width,
            marker={"color": colour, "line_width": 0},
            hovertext=[f"{names[one]}: slots {first} to {stop - 1}" for one, first, stop in spans],
            hoverinfo="text+name",
        )

    ins = np.flatnonzero(~is_rejected[shown])
    outs = np.flatnonzero(is_rejected[shown])
    is_labelled = len(shown) <= _MOST_LABELS
    traces = [
        bars("Full profit", "#cfe0f3", ins, release[ins], late[ins], 0.85),
        bars("Falling profit", "#f6d3a1", ins, late[ins], hard[ins], 0.85),
        bars("Rejected", "#d3d7dd", outs, release[outs], hard[outs], 0.85),
        bars("Sending", BLUE, *_runs(instance, plan, shown, time), 0.4 if is_labelled else 0.6),
    ]
    labels = {"tickvals": list(range(len(shown))), "ticktext": names}
    figure = go.Figure(
        traces,
        {
            "height": 130 + (18 * len(shown) if is_labelled else max(700, 5 * len(shown))),
            "barmode": "overlay",
            "showlegend": True,
            "legend": {"y": 1},
            "xaxis": {**time.axis, "showgrid": True},
            "yaxis": {
                "range": [len(shown) - 0.4, -0.6],
                "showgrid": False,
                "zeroline": False,
                **(labels if is_labelled else {"showticklabels": False, "title": "Transfers"}),
            },
        },
    )
    caption = "Each bar runs from a transfer's release to its hard deadline."
    return [bf.Chart("Transfers against their deadlines", figure, caption + about + time.about)]


def _runs(
    instance: MulticastInstance, plan: bf.Plan, shown: Ints, time: Time
) -> tuple[Ints, Ints, Ints]:
    """The row, start and end of each unbroken run of steps in which a transfer sends."""
    sends = plan["sends"]
    transfers = instance.transfers
    row_of = np.full(len(transfers), -1)
    row_of[shown] = np.arange(len(shown))
    rows = np.flatnonzero((sends["rate_mbps"] > 0) & (row_of[sends["transfer"]] >= 0))
    sending = np.zeros((len(shown), len(time.edges) + 1), np.int8)
    sending[row_of[sends["transfer"][rows]], 1 + sends["slot"][rows] // time.width] = 1
    (row, start), (_, end) = (np.nonzero(np.diff(sending) == change) for change in (1, -1))
    # A step may be wider than what is left of the window, but no transfer sends outside it.
    return (
        row,
        np.maximum(time.edges[start], transfers.release[shown[row]]),
        np.minimum(time.edges[end], transfers.hard_deadline[shown[row]]),
    )
