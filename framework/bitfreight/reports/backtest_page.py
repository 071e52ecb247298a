"""The report of a backtest: the objective beside not planning and beside hindsight."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import plotly.graph_objects as go

from bitfreight.basics import wording
from bitfreight.inputs.time.calendar import Calendar
from bitfreight.model.instance import Instance
from bitfreight.model.online.backtest import Backtest, backtest_sentence, name_of, period_table
from bitfreight.model.problem import Chart, Problem
from bitfreight.online.months import end_of
from bitfreight.online.totals import total
from bitfreight.plugins.registry import registry
from bitfreight.reports.baselines import baselines_of, change
from bitfreight.reports.colours import COLOURS
from bitfreight.reports.page import render
from bitfreight.reports.result_page import settings_of
from bitfreight.reports.time_axis import with_real_times

_CLOCK_CHANGE = 3600
_GREYS = ("#8d96a3", "#c3c9d2")
_MEANINGS = {
    "hindsight": "Hindsight is the plan that the solver auto found with the whole period known, "
    "which nobody could have followed.",
    "regret": "Regret is how much worse the controller did, as a share of that.",
    "moved": "Moved is the traffic that changed site from one slot to the next.",
    "spilled": "Spilled is the traffic that was sent to a full or dead site, and went to another.",
    "lost steps": "At a lost step the controller failed, and its last good decision stood.",
}

Objectives = Mapping[str, Sequence[float | None]]  # by name, for each period


def render_backtest(result: Backtest) -> str:
    problem = registry().problem(result.problem)
    each = [baselines_of(period) for period in result.periods]
    baselines = {name: [one.get(name) for one in each] for found in each for name in found}
    columns = {
        name: [*values, total(values)] if result.parts else values
        for name, values in baselines.items()
    }
    table = period_table(result, result.controller, columns)
    comparison = _comparison(result, baselines, problem.objective_name)
    details = _details(result, problem)
    return render(
        "backtest.html",
        result=result,
        sentence=backtest_sentence(result),
        figures=_figures(result, baselines, problem.objective_name),
        comparison=comparison,
        table=table,
        legend=" ".join(text for header, text in _MEANINGS.items() if header in table[0]),
        details=details,
        charts=comparison or details,
        settings=[
            ("history", ", ".join(name or "unnamed" for name in result.history) or "none"),
            ("steps", f"{result.steps:,}"),
            ("mean decision", wording.brief_seconds(result.mean_decision_seconds)),
            ("longest decision", wording.brief_seconds(result.max_decision_seconds)),
            *settings_of(result),
        ],
    )


def _figures(result: Backtest, baselines: Objectives, objective_name: str) -> list[tuple[str, str]]:
    if result.objective is None:
        return []
    figures = [(objective_name.capitalize(), wording.figure(result.objective))]
    others = {name: total(values) for name, values in baselines.items()}
    for name, other in (*others.items(), ("hindsight", result.hindsight)):
        if other:
            against = f"Against {name} ({wording.figure(other)})"
            figures.append((against, change(result.objective, other)))
    for name, share in (("Moved", result.moved_share), ("Spilled", result.overflow_share)):
        if share is not None:
            figures.append((name, wording.percent(share)))
    return figures


def _comparison(result: Backtest, baselines: Objectives, objective_name: str) -> Chart | None:
    periods = result.periods
    bars = [
        *(
            (f"Not planning: {name}", values, grey)
            for (name, values), grey in zip(baselines.items(), itertools.cycle(_GREYS))
        ),
        (f"The controller {result.controller}", [one.objective for one in periods], COLOURS[0]),
        ("Hindsight", [one.hindsight for one in periods], COLOURS[2]),
    ]
    figure = go.Figure()
    for name, values, colour in bars:
        if any(value is not None for value in values):
            figure.add_bar(y=values, name=name, marker_color=colour, hoverinfo="y+name")
    if len(figure.data) * len(periods) < 2:  # there is nothing to compare
        return None
    names = [name_of(period, number) for number, period in enumerate(periods, 1)]
    figure.update_layout(showlegend=True, yaxis_title=objective_name.capitalize())
    figure.update_xaxes(tickvals=list(range(len(names))), ticktext=names, zeroline=False)
    if len(periods) == 1:
        figure.update_xaxes(range=[-1, 1])
    return Chart(f"{objective_name.capitalize()} of each period", figure)


def _details(result: Backtest, problem: Problem[Any]) -> Sequence[Chart]:
    played = [one for one in result.periods if one.plan is not None and one.instance is not None]
    if not played:
        return []
    if charts := problem.backtest_charts(played):
        calendar = _common_calendar([one.instance for one in played if one.instance is not None])
        return [_dated(chart, calendar) for chart in charts]
    last = played[-1]
    assert last.instance is not None and last.plan is not None
    suffix = f", in {last.instance_name or 'the last period'}" if result.parts else ""
    return [
        with_real_times(replace(chart, title=chart.title + suffix), last.instance.calendar)
        for chart in problem.charts(last.instance, last.plan)
    ]


def _common_calendar(instances: Sequence[Instance]) -> Calendar | None:
    """The first one's, if each begins as the one before ends, give or take a change of clocks."""
    for earlier, later in itertools.pairwise(instances):
        if not (earlier.calendar and later.calendar):
            return None
        if abs(later.calendar.origin - end_of(earlier)) > _CLOCK_CHANGE:
            return None
    return instances[0].calendar


def _dated(chart: Chart, calendar: Calendar | None) -> Chart:
    dated = with_real_times(chart, calendar)
    if dated is not chart:  # dates take the place of the periods' names
        dated.figure.update_xaxes(tickvals=None, ticktext=None)
    return dated
