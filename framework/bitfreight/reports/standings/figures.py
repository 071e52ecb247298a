"""The plots as vector figures, drawn by Matplotlib without pyplot.

A PDF has a page for each, and an SVG has them side by side. Every length is in inches. The layout
is by hand, since Matplotlib's solver of constraints does not give the same digits each time.
"""

import io
import math
import textwrap
from collections.abc import Sequence
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis as DrawnAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import Bbox

from bitfreight.basics.arrays import Floats
from bitfreight.basics.errors import InputError
from bitfreight.reports.colours import COLOURS
from bitfreight.reports.standings.divisions import divisions_of
from bitfreight.reports.standings.names import code_point, on_one_line
from bitfreight.reports.standings.plots.description import Axis, Plot, Series, plain_number
from bitfreight.reports.standings.plots.selection import plots_of
from bitfreight.tournament.statistics.standings import Standings

_WIDTH = 3.4  # a column of a two-column paper
_AXES_HEIGHT = 1.75
_TITLE_HEIGHT = 0.2
_LEFT = 0.62
_RIGHT = 0.14
_PAD = 0.04
_FONT = "DejaVu Sans"  # which comes with Matplotlib
_STYLE: Any = {
    "font.family": _FONT,
    "font.size": 8,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 3.2,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "legend.borderaxespad": 0,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "0.9",
    "grid.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4.5,
    "lines.markeredgewidth": 0.8,
    "text.parse_math": False,
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
    "svg.fonttype": "path",
    "svg.hashsalt": "bitfreight",  # or ids would be random
}
# In grey, these two tell 35 series apart.
_DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (2, 2.5)))
_MARKERS = "osD^vxP"
_MOST_MARKS_ON_A_CURVE = 5
_MARKS_IN_A_PLOT = 30
_LINE_OF_A_NAME = 44  # characters
_LINE_OF_A_TICK = 26


def render_figures(standings: Standings, kind: str) -> bytes:
    """`kind` is `pdf` or `svg`."""
    plots = [
        (f"{plot.title} ({name})", plot)
        for name, problem in standings.problems.items()
        for division in divisions_of(problem)
        for plot in plots_of(standings, division)
    ]
    if not plots:
        raise InputError(
            f"{standings.store}: no controller has a regret, so there is no figure to draw; "
            "the .html report says what failed"
        )
    file = io.BytesIO()
    with matplotlib.style.context(["default", _STYLE]):
        if kind == "pdf":
            with PdfPages(file, metadata={"CreationDate": None}) as pages:
                for plot in plots:
                    figure, box = _sheet([plot])
                    pages.savefig(figure, bbox_inches=box)
        else:
            figure, box = _sheet(plots)
            figure.savefig(file, format="svg", bbox_inches=box, metadata={"Date": None})
    return file.getvalue()


def _sheet(plots: Sequence[tuple[str, Plot]]) -> tuple[Figure, Bbox]:
    """Two plots to a row, and the box around them, which is known only once they are drawn."""
    figure = Figure(figsize=(1, 1))  # so that its coordinates are inches
    FigureCanvasAgg(figure)  # to measure text
    top = 0.0
    for first in range(0, len(plots), 2):
        row = enumerate(plots[first : first + 2])
        top = min(_panel(figure, *plot, column * _WIDTH, top) for column, plot in row)
    return figure, Bbox.from_extents(0, top, _WIDTH * min(len(plots), 2), 0)


def _panel(figure: Figure, title: str, plot: Plot, left: float, top: float) -> float:
    """Draw a plot from its upper left corner, and return where it ends below."""
    middle = left + _WIDTH / 2
    heading = figure.text(middle, top - _TITLE_HEIGHT / 2, _text(title), ha="center", va="center")
    width = _extent(heading).width
    heading.set_fontsize(8 * min(1, 0.95 * _WIDTH / width))

    bottom = top - _TITLE_HEIGHT - 2 * _PAD - _AXES_HEIGHT
    axes = figure.add_axes((left + _LEFT, bottom, _WIDTH - _LEFT - _RIGHT, _AXES_HEIGHT))
    axes.set_xscale("log" if plot.x.is_log else "linear")
    axes.set_yscale("log" if plot.y.is_log else "linear")
    lines = [_draw(axes, plot, number) for number in range(len(plot.series))]
    axes.set_xlim(_limits(plot.x, axes.dataLim.intervalx))
    axes.set_ylim(_limits(plot.y, axes.dataLim.intervaly))
    _label(axes.xaxis, plot.x)
    _label(axes.yaxis, plot.y)
    if plot.x.names_categories:
        _fit_categories(axes, plot.x.categories)
    if (overhang := left + _PAD - _extent(axes).x0) > 0:
        box = axes.get_position()
        axes.set_position((box.x0 + overhang, box.y0, box.width - overhang, box.height))
    return _legend(figure, lines, plot.series, middle, _extent(axes).y0 - _PAD) - _PAD


def _draw(axes: Axes, plot: Plot, number: int) -> Line2D:
    """Returns what stands for the series in the legend."""
    series = plot.series[number]
    colour = COLOURS[series.style % len(COLOURS)]
    style: dict[str, Any] = {
        "color": colour,
        "linestyle": "none" if series.shape == "points" else _DASHES[series.style % len(_DASHES)],
        "marker": "none" if series.shape == "level" else _MARKERS[series.style % len(_MARKERS)],
        "markerfacecolor": "none",  # so that marks on top of each other all show
    }
    x = np.array(series.x, float)
    y = np.array(series.y, float)
    if series.shape == "steps":
        (curve,) = axes.plot(x, y, drawstyle="steps-post", **style)
        curve.set_marker("none")
        (marked,) = axes.plot(*_marks(plot, number), **style)
        marked.set_linestyle("none")
    else:
        axes.plot(x, y, **style)
    if series.intervals:
        below, above = np.array(series.intervals).T
        has_bar = np.isfinite(below)
        if has_bar.any():
            bars = [below[has_bar], above[has_bar]]
            axes.errorbar(
                x[has_bar], y[has_bar], bars, fmt="none", color=colour, elinewidth=0.6, capsize=1.5
            )
    return Line2D([], [], **style)


def _marks(plot: Plot, number: int) -> tuple[Floats, Floats]:
    """Evenly along a curve of steps, and elsewhere on each, since curves often coincide."""
    series = plot.series[number]
    corners = ((plot.x, np.repeat(series.x, 2)[1:]), (plot.y, np.repeat(series.y, 2)[:-1]))
    paths = []
    lengths = np.zeros(2 * len(series.x) - 1)
    for axis, values in corners:
        ends = np.array(_limits(axis, values))
        path, span = (np.log(values), np.log(ends)) if axis.is_log else (values, ends)
        lengths[1:] += np.cumsum(abs(np.diff(path))) / np.ptp(span)
        paths.append(path)
    count = min(max(_MARKS_IN_A_PLOT // len(plot.series), 3), _MOST_MARKS_ON_A_CURVE)
    at = (np.arange(count) + (number + 0.5) / len(plot.series)) * lengths[-1] / count
    x, y = (np.interp(at, lengths, path) for path in paths)
    return np.exp(x) if plot.x.is_log else x, np.exp(y) if plot.y.is_log else y


def _limits(axis: Axis, spanned: Any) -> tuple[float, float]:
    if axis.categories:
        return -0.5, len(axis.categories) - 0.5
    if axis.limits:
        return axis.limits
    ends = [0.0, *(end for end in spanned if math.isfinite(end))]
    low = min(ends)
    high = max(ends) if max(ends) - low > 1e-6 else 0.01
    margin = 0.05 * (high - low)
    return low - margin, high + margin


def _label(drawn: DrawnAxis, axis: Axis) -> None:
    drawn.set_label_text(_text(axis.title, _LINE_OF_A_NAME))
    drawn.set_minor_locator(ticker.NullLocator())
    if axis.categories:
        drawn.set_ticks([])
    elif axis.ticks:
        drawn.set_ticks(list(axis.ticks), list(axis.ticks.values()))
    else:
        scale = 100 if axis.is_share else 1
        unit = "%" if axis.is_share else ""
        drawn.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
        drawn.set_major_formatter(
            lambda value, _: (
                plain_number(round(scale * value, 10) + 0.0).replace("-", "\N{MINUS SIGN}") + unit
            )
        )


def _fit_categories(axes: Axes, names: Sequence[str]) -> None:
    """Their names stand upright where they would run into each other."""
    axes.set_xticks(range(len(names)), [_text(name, _LINE_OF_A_TICK) for name in names])
    room = axes.get_position().width / len(names)
    if any(_extent(label).width > 0.9 * room for label in axes.get_xticklabels()):
        if any(_extent(label).height > room for label in axes.get_xticklabels()):
            axes.set_xticks(range(len(names)), [_text(name) for name in names])
        axes.tick_params("x", labelrotation=90)


def _legend(
    figure: Figure, lines: list[Line2D], series: Sequence[Series], middle: float, top: float
) -> float:
    """In as few rows as fit. Returns where it ends below."""
    for columns in range(min(len(lines), 4), 0, -1):
        legend = figure.legend(
            lines,
            ["name"] * len(lines),  # it would drop a name that starts with an underscore
            loc="upper center",
            bbox_to_anchor=(middle, top),
            ncols=math.ceil(len(lines) / math.ceil(len(lines) / columns)),
        )
        for text, one in zip(legend.get_texts(), series, strict=True):
            text.set_text(_text(one.name, _LINE_OF_A_NAME))
        box = _extent(legend)
        if box.width <= _WIDTH - 2 * _PAD or columns == 1:
            break
        legend.remove()
    return box.y0


def _extent(artist: Any) -> Bbox:
    return artist.get_tightbbox().transformed(artist.figure.dpi_scale_trans.inverted())


def _text(name: str, width: int | None = None) -> str:
    """A character that the font lacks is shown by its number."""
    glyphs = _glyphs()
    shown = "".join(one if ord(one) in glyphs else code_point(one) for one in on_one_line(name))
    return textwrap.fill(shown, width) if width else shown


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont(_FONT)).get_charmap())
