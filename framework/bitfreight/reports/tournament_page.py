"""The report of a tournament."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from bitfreight.basics.arrays import Floats
from bitfreight.model.problem import Chart
from bitfreight.reports.controller_charts import controller_charts
from bitfreight.reports.page import COLOURS, render
from bitfreight.tournament.statistics.online_ranking import (
    describe_columns,
    describe_row,
    remark_on_hindsight,
)
from bitfreight.tournament.statistics.ranking import (
    describe_faults,
    describe_interval,
    gaps_by_instance,
)
from bitfreight.tournament.statistics.standings import ProblemStandings, Standings
from bitfreight.tournament.statistics.verdicts import JudgedRun

_DASHES = ("solid", "dash", "dot", "dashdot")
_SMALLEST_GAP = 1e-5
_LOG_CHARACTERS = 4_000_000  # for the whole page


def render_tournament(standings: Standings) -> str:
    time_limit = standings.limits["time_limit"]
    logs = sum(bool(run.result.log) for run in standings.runs)
    return render(
        "tournament.html",
        standings=standings,
        charts={name: _charts(one, time_limit) for name, one in standings.problems.items()},
        online_columns=describe_columns,
        online_row=describe_row,
        remark_on_hindsight=remark_on_hindsight,
        faults=describe_faults,
        interval=describe_interval,
        log_room=_LOG_CHARACTERS // max(1, logs),
    )


def _charts(problem: ProblemStandings, time_limit: float) -> dict[int | None, list[Chart]]:
    """By lag, with None for the solvers. One that is there only for hindsight gets none."""
    charts: dict[int | None, list[Chart]] = {None: []}
    for lag, online in problem.controllers.items():
        charts[lag] = controller_charts(problem, online)
    if len(problem.table) > 1 or not problem.controllers:
        solvers = replace(problem, runs=[run for run in problem.runs if run.lag is None])
        charts[None] = [
            _gap_profile(solvers),
            _time_profile(solvers),
            _progress(solvers, time_limit),
        ]
    return charts


def _gap_profile(problem: ProblemStandings) -> Chart:
    gaps = gaps_by_instance(problem.runs)
    # A gap of 1 is what failed runs get, so the curves stop short of it.
    figure = _profiles(problem, gaps, _SMALLEST_GAP, 0.999)
    ticks = 10.0 ** np.arange(-5, 1)
    labels = ["0", "0.01%", "0.1%", "1%", "10%", "100%"]
    figure.update_xaxes(title="Gap to the best known plan", tickvals=ticks, ticktext=labels)
    caption = "The share of instances on which an entrant is within a gap. Higher is better."
    return Chart("Performance profile: quality", figure, caption)


def _time_profile(problem: ProblemStandings) -> Chart:
    samples: dict[str, dict[str, list[float]]] = {}
    for run in problem.runs:
        seconds = max(run.gaps[-1][0], 1e-3) if run.gap_to_best == 0 else np.inf
        samples.setdefault(run.entrant, {}).setdefault(run.instance, []).append(seconds)
    times = np.array(
        [[np.median(seeds[name]) for name in sorted(seeds)] for seeds in samples.values()]
    )
    fastest = times.min(axis=0)
    ratios = times / np.where(np.isfinite(fastest), fastest, 1.0)
    widest = max(2.0, 1.2 * ratios[np.isfinite(ratios)].max(initial=1.0))
    figure = _profiles(problem, dict(zip(samples, ratios, strict=True)), 1.0, widest)
    figure.update_xaxes(title="Multiple of the fastest time")
    caption = (
        "The share of instances on which an entrant reaches the best known plan within that time."
    )
    return Chart("Performance profile: speed", figure, caption)


def _profiles(
    problem: ProblemStandings, values: dict[str, Floats], low: float, high: float
) -> go.Figure:
    figure = go.Figure()
    for entrant, style in _styles(problem):
        ordered = np.sort(values[entrant])
        x = np.unique(np.clip([low, *ordered, high], low, high))
        share = np.searchsorted(ordered, x, side="right") / len(ordered)
        figure.add_scatter(x=x, y=share, name=entrant, mode="lines", line=style)
    figure.update_xaxes(type="log")
    figure.update_yaxes(title="Instances", tickformat=".0%", range=[-0.03, 1.03])
    return figure.update_layout(showlegend=True)


def _progress(problem: ProblemStandings, time_limit: float) -> Chart:
    first = min((run.gaps[1][0] for run in problem.runs if len(run.gaps) > 1), default=time_limit)
    moments = np.geomspace(max(first, 1e-4) / 2, time_limit, 200)
    figure = go.Figure()
    for entrant, style in _styles(problem):
        own = [run for run in problem.runs if run.entrant == entrant]
        figure.add_scatter(
            x=moments, y=_mean_gap(own, moments), name=entrant, mode="lines", line=style
        )
    figure.update_xaxes(type="log", title="Seconds", dtick=1)
    figure.update_yaxes(title="Mean gap", tickformat=".0%", range=[-0.03, 1.03])
    caption = (
        "The gap is 100% until a run has a plan. The area under a curve is its primal integral."
    )
    return Chart("Progress", figure.update_layout(showlegend=True), caption)


def _mean_gap(runs: Sequence[JudgedRun], moments: Floats) -> Floats:
    total = np.zeros(len(moments))
    for run in runs:
        seconds, gaps = np.array(run.gaps).T
        total += gaps[np.searchsorted(seconds, moments, side="right") - 1]
    return total / len(runs)


def _styles(problem: ProblemStandings) -> list[tuple[str, dict[str, str]]]:
    """Dashes as well as colours, since curves often lie on top of each other."""
    return [
        (standing.entrant, {"color": colour, "dash": dash, "shape": "hv"})
        for standing, colour, dash in zip(
            problem.table, itertools.cycle(COLOURS), itertools.cycle(_DASHES)
        )
    ]
