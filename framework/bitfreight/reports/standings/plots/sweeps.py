"""Quality and time against a swept option."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple

from bitfreight.reports.standings.divisions import Division
from bitfreight.reports.standings.plots.description import (
    Axis,
    Plot,
    Series,
    interval,
    plain_number,
    time_axis,
)
from bitfreight.tournament.statistics.online_ranking import rank_controllers
from bitfreight.tournament.statistics.ranking import rank
from bitfreight.tournament.statistics.verdicts import JudgedRun

_CLOSEST_TICKS = 0.08  # as a share of the axis


class _Point(NamedTuple):
    quality: float
    interval: tuple[float, float]
    time: float


def sweep_plots(division: Division, option: str) -> list[Plot]:
    """None unless the option takes several values in this division."""
    values = [run.swept.get(option) for run in division.runs]
    taken = {str(value): value for value in values if value is not None}
    if len(taken) < 2:
        return []
    axis, positions = _axis(option, list(taken.values()))
    places = dict(zip(taken, positions, strict=True))
    styles = division.styles
    quality = []
    time = []
    for name, groups in _curves(division, option).items():
        shape: Literal["line", "points", "level"] = "points" if axis.categories else "line"
        if None in groups:
            shape = "level"
            x = [min(positions), max(positions)]
            points = [_point(groups[None])._replace(interval=(math.nan, math.nan))] * 2
        else:
            at = {places[str(value)]: runs for value, runs in groups.items()}
            x = sorted(at)
            points = [_point(at[place]) for place in x]
        style = min(styles[runs[0].entrant] for runs in groups.values())
        bars = [point.interval for point in points]
        quality.append(Series(name, style, shape, x, [point.quality for point in points], bars))
        time.append(Series(name, style, shape, x, [point.time for point in points]))

    is_online = division.online is not None
    suffix = f" against {option}" + (f", at lag {division.lag}" if is_online else "")
    caption = "Each point is a figure of the standings, over the runs with that value."
    if any(one.shape == "level" for one in time):
        caption += " A line without marks is an entrant for which the option is not swept."
    quality_axis = Axis("Mean regret" if is_online else "Mean gap", is_share=True)
    time_title = "Time of a decision (ms)" if is_online else "Time (s)"
    times = [value for one in time for value in one.y]
    bars_are = " A bar is the 95% interval over instances."
    return [
        Plot(f"Quality{suffix}", caption + bars_are, axis, quality_axis, quality),
        Plot(f"Time{suffix}", caption, axis, time_axis(time_title, times), time),
    ]


def _curves(division: Division, option: str) -> dict[str, dict[str | None, list[JudgedRun]]]:
    """The runs of each curve, by the option's value as text. A level has the one value None."""
    values_of: dict[str, dict[str | None, list[JudgedRun]]] = {}
    for run in division.runs:
        value = run.swept.get(option)
        text = None if value is None else str(value)
        values_of.setdefault(run.entrant, {}).setdefault(text, []).append(run)
    is_of_instances = any(len(groups) > 1 for groups in values_of.values())
    curves: dict[str, dict[str | None, list[JudgedRun]]] = {}
    for entrant in division.entrants:
        for text, runs in values_of[entrant].items():
            if is_of_instances and text is None:  # instances from elsewhere
                continue
            name = entrant
            if not is_of_instances and text is not None:
                series = runs[0].series
                name = f"{series} (swept)" if series in values_of else series
            curves.setdefault(name, {}).setdefault(text, []).extend(runs)
    return curves


def _point(runs: Sequence[JudgedRun]) -> _Point:
    pooled = [replace(run, entrant="") for run in runs]
    if (lag := runs[0].lag) is None:
        (row,), _ = rank(pooled)
        bar = interval(row.mean_gap, row.gap_low, row.gap_high)
        return _Point(row.mean_gap, bar, row.shifted_geomean_seconds)
    (online,) = rank_controllers(lag, pooled).table
    regret = math.nan if online.mean_regret is None else online.mean_regret
    bar = interval(online.mean_regret, online.regret_low, online.regret_high)
    return _Point(regret, bar, 1000 * online.mean_decision_seconds)


def _axis(option: str, values: Sequence[Any]) -> tuple[Axis, Sequence[float]]:
    """With the place of each value. Numbers lie on the scale that spreads them more evenly."""
    is_numeric = all(type(value) in (int, float) and math.isfinite(value) for value in values)
    if not is_numeric or len(set(values)) < 2:
        return Axis(option, categories=[str(value) for value in values]), range(len(values))
    ordered = sorted(values)
    is_log = ordered[0] > 0 and _closest([*map(math.log, ordered)]) > 1.5 * _closest(ordered)
    scaled = [math.log(value) if is_log else value for value in ordered]
    span = scaled[-1] - scaled[0]
    ticks = {}
    last = -math.inf
    for value, place in zip(ordered, scaled, strict=True):
        label = plain_number(value)
        if place - last >= span * max(_CLOSEST_TICKS, 0.03 * len(label)):
            ticks[value] = label
            last = place
    low = scaled[0] - 0.06 * span
    high = scaled[-1] + 0.06 * span
    limits = (math.exp(low), math.exp(high)) if is_log else (low, high)
    return Axis(option, is_log=is_log, limits=limits, ticks=ticks), values


def _closest(ordered: Sequence[float]) -> float:
    """The least distance between neighbours, as a share of the whole."""
    return min(b - a for a, b in itertools.pairwise(ordered)) / (ordered[-1] - ordered[0])
