"""What every page shares: templates, the embedded Plotly, and labels that stay text."""

import html
import json
from typing import Any

import plotly.graph_objects as go
import plotly.io
import plotly.offline

from bitfreight.basics import templating
from bitfreight.basics.version import __version__
from bitfreight.reports.colours import COLOURS

_AXIS = {
    "gridcolor": "#e6e9ee",
    "zerolinecolor": "#c9ced6",
    "automargin": True,
    "ticklabelstandoff": 4,
    "title": {"standoff": 10},
    "exponentformat": "none",  # or a rate would read "8M Mb/s"
    "separatethousands": True,
}
_LAYOUT = {
    "colorway": COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#1d2430"},
    "margin": {"l": 60, "r": 20, "t": 30, "b": 45},
    "height": 360,
    "xaxis": _AXIS,
    "yaxis": _AXIS,
    "legend": {"orientation": "h", "yanchor": "bottom", "y": 1.02, "x": 0},
    "hoverlabel": {"namelength": -1},
}
# A menu is as wide as its longest name, so it has the top to itself and the legend goes below.
_LAYOUT_WITH_MENU = _LAYOUT | {
    "updatemenudefaults": {"x": 0, "xanchor": "left", "y": 1.02, "yanchor": "bottom"},
    "legend": {"orientation": "h", "yref": "container", "yanchor": "bottom", "y": 0, "x": 0},
}


def render(template: str, **values: Any) -> str:
    shared = {"version": __version__, "plotly_js": plotly.offline.get_plotlyjs, "plot": _plot_data}
    return templating.render(template, **shared, **values)


def _plot_data(figure: Any) -> Any:
    styled = go.Figure(figure).update_layout(template="none")
    data = _as_text(json.loads(plotly.io.to_json(styled, engine="json")))
    has_menu = "updatemenus" in data["layout"]
    data["layout"]["template"] = {"layout": _LAYOUT_WITH_MENU if has_menu else _LAYOUT}
    return data


def _as_text(value: Any) -> Any:
    """Plotly reads tags such as <a href> in any label, so escape all but its own templates."""
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, list):
        return [_as_text(one) for one in value]
    if isinstance(value, dict):
        return {
            key: one if key.endswith("template") else _as_text(one) for key, one in value.items()
        }
    return value
