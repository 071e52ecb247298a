"""The charts of a tournament's controllers at one lag."""

import itertools
from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from bitfreight.model.problem import Chart
from bitfreight.reports.page import COLOURS
from bitfreight.tournament.statistics.online_ranking import LagStandings, regret_by_instance
from bitfreight.tournament.statistics.standings import ProblemStandings
from bitfreight.tournament.statistics.verdicts import JudgedRun

_SYMBOLS = ("circle", "square", "diamond", "triangle-up", "cross", "x", "star")
_MOST_NAMED_INSTANCES = 24

_Markers = Mapping[str, Mapping[str, object]]


def controller_charts(problem: ProblemStandings, standings: LagStandings) -> list[Chart]:
    """None without a regret to show."""
    if all(row.mean_regret is None for row in standings.table):
        return []
    runs = [run for run in problem.runs if run.lag == standings.lag]
    # By line-up and not by rank, so that the same controllers look alike at both lags.
    markers = {
        entrant: {"color": colour, "symbol": symbol, "size": 11, "opacity": 0.85}
        for entrant, colour, symbol in zip(
            dict.fromkeys(run.entrant for run in runs),
            itertools.cycle(COLOURS),
            itertools.cycle(_SYMBOLS),
        )
    }
    charts = [_by_instance(standings, runs, markers)]
    if len(standings.table) > 1:
        charts.append(_against_time(standings, markers))
    return charts


def _by_instance(standings: LagStandings, runs: Sequence[JudgedRun], markers: _Markers) -> Chart:
    figure = go.Figure()
    instances = list(dict.fromkeys(run.instance for run in runs))
    for row in standings.table:
        regrets = regret_by_instance([run for run in runs if run.entrant == row.entrant])
        figure.add_scatter(
            x=instances,
            y=[regrets.get(name) for name in instances],
            name=row.entrant,
            mode="markers",
            marker=markers[row.entrant],
        )
    is_named = len(instances) <= _MOST_NAMED_INSTANCES
    figure.update_xaxes(title="Instance", type="category", showticklabels=is_named)
    figure.update_yaxes(title="Regret", tickformat=".1~%", rangemode="tozero")
    caption = "How much worse than the best plan made in hindsight. A run with no plan has no mark."
    title = f"Regret by instance, at lag {standings.lag}"
    return Chart(title, figure.update_layout(showlegend=True), caption)


def _against_time(standings: LagStandings, markers: _Markers) -> Chart:
    figure = go.Figure()
    for row in standings.table:
        if row.mean_regret is None:
            continue
        interval = None
        if row.regret_low is not None and row.regret_high is not None:
            above = row.regret_high - row.mean_regret
            below = row.mean_regret - row.regret_low
            interval = {"array": [above], "arrayminus": [below], "thickness": 1}
        figure.add_scatter(
            x=[1000 * row.mean_decision_seconds],
            y=[row.mean_regret],
            error_y=interval,
            name=row.entrant,
            mode="markers",
            marker=markers[row.entrant],
        )
    figure.update_xaxes(title="Milliseconds for a decision", rangemode="tozero")
    figure.update_yaxes(title="Mean regret", tickformat=".1~%", rangemode="tozero")
    caption = "Lower and further left is better. A bar is the 95% interval over instances."
    title = f"Regret and time, at lag {standings.lag}"
    return Chart(title, figure.update_layout(showlegend=True), caption)
