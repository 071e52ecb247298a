"""The plots of one problem's solvers: performance profiles, and progress."""

from collections.abc import Mapping, Sequence

import numpy as np

from bitfreight.basics.arrays import Floats
from bitfreight.reports.standings.divisions import Division
from bitfreight.reports.standings.plots.description import Axis, Plot, Series, log_axis
from bitfreight.tournament.statistics.ranking import gaps_by_instance
from bitfreight.tournament.statistics.verdicts import JudgedRun

_SMALLEST_GAP = 1e-5
_GAP_TICKS = {_SMALLEST_GAP: "0", 1e-4: "0.01%", 1e-3: "0.1%", 1e-2: "1%", 0.1: "10%", 1: "100%"}
_INSTANCES = Axis("Share of instances", is_share=True, limits=(-0.04, 1.04))


def solver_plots(division: Division, time_limit: float) -> list[Plot]:
    # Where no run reaches a reference's value, every curve of speed would lie at 0.
    speed = [_time_profile(division)] if any(run.gap_to_best == 0 for run in division.runs) else []
    return [_gap_profile(division), *speed, _progress(division, time_limit)]


def _gap_axis(title: str) -> Axis:
    limits = (_SMALLEST_GAP / 1.5, 1.5)
    return Axis(title, is_log=True, is_share=True, limits=limits, ticks=_GAP_TICKS)


def _gap_profile(division: Division) -> Plot:
    # A gap of 1 is what failed runs get, so the curves stop short of it.
    curves = _profiles(division, gaps_by_instance(division.runs), _SMALLEST_GAP, 0.999)
    caption = "The share of instances on which an entrant is within a gap. Higher is better."
    axis = _gap_axis("Gap to the best known plan")
    return Plot("Performance profile: quality", caption, axis, _INSTANCES, curves)


def _time_profile(division: Division) -> Plot:
    samples: dict[str, dict[str, list[float]]] = {}
    for run in division.runs:
        seconds = max(run.gaps[-1][0], 1e-3) if run.gap_to_best == 0 else np.inf
        samples.setdefault(run.entrant, {}).setdefault(run.instance, []).append(seconds)
    times = np.array(
        [[np.median(seeds[name]) for name in sorted(seeds)] for seeds in samples.values()]
    )
    fastest = times.min(axis=0)
    ratios = times / np.where(np.isfinite(fastest), fastest, 1.0)
    widest = max(2.0, 1.2 * ratios[np.isfinite(ratios)].max(initial=1.0))
    curves = _profiles(division, dict(zip(samples, ratios, strict=True)), 1.0, widest)
    caption = (
        "The share of instances on which an entrant reaches the best known plan within that time."
    )
    axis = log_axis("Multiple of the fastest time", 1.0, widest)
    return Plot("Performance profile: speed", caption, axis, _INSTANCES, curves)


def _profiles(
    division: Division, values: Mapping[str, Floats], low: float, high: float
) -> list[Series]:
    styles = division.styles
    curves = []
    for entrant in division.entrants:
        ordered = np.sort(values[entrant])
        x = np.unique(np.clip([low, *ordered, high], low, high))
        share = np.searchsorted(ordered, x, side="right") / len(ordered)
        curves.append(Series(entrant, styles[entrant], "steps", x.tolist(), share.tolist()))
    return curves


def _progress(division: Division, time_limit: float) -> Plot:
    runs = division.runs
    first = min((run.gaps[1][0] for run in runs if len(run.gaps) > 1), default=time_limit)
    moments = np.geomspace(min(max(first, 1e-4), time_limit) / 2, time_limit, 200)
    styles = division.styles
    curves = []
    for entrant in division.entrants:
        gaps = _mean_gap([run for run in runs if run.entrant == entrant], moments)
        shown = np.maximum(gaps, _SMALLEST_GAP).tolist()
        curves.append(Series(entrant, styles[entrant], "steps", moments.tolist(), shown))
    caption = "The mean gap to the best known plan over time. It is 100% until a run has a plan."
    axis = log_axis("Time (s)", moments[0], time_limit)
    return Plot("Progress", caption, axis, _gap_axis("Mean gap"), curves)


def _mean_gap(runs: Sequence[JudgedRun], moments: Floats) -> Floats:
    total = np.zeros(len(moments))
    for run in runs:
        seconds, gaps = np.array(run.gaps).T
        total += gaps[np.searchsorted(seconds, moments, side="right") - 1]
    return total / len(runs)
