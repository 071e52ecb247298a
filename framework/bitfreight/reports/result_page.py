"""The report of one result."""

import plotly.graph_objects as go

from bitfreight.basics import wording
from bitfreight.model.plan import excerpt
from bitfreight.model.problem import Chart, Section
from bitfreight.model.result import Result, verdict_sentence
from bitfreight.plugins.registry import registry
from bitfreight.reports.baselines import baselines_of, change
from bitfreight.reports.page import render
from bitfreight.reports.time_axis import with_real_times

_ROWS_SHOWN = 200
_UNITS_OF_LIMITS = {"time_limit": " s", "step_limit": " s", "hindsight": " s"}


def render_result(result: Result) -> str:
    problem = registry().problem(result.problem)
    charts: list[Chart] = []
    sections: list[Section] = []
    if result.plan is not None and result.instance is not None:
        sections += problem.sections(result)
        drawn = problem.charts(result.instance, result.plan)
        charts += (with_real_times(chart, result.instance.calendar) for chart in drawn)
    if _has_progressed(result):
        charts.append(_progress_chart(result, problem.objective_name))
    return render(
        "result.html",
        result=result,
        objective_name=problem.objective_name,
        sentence=verdict_sentence(result),
        baselines=[
            (name, objective, change(result.objective or 0.0, objective))
            for name, objective in baselines_of(result).items()
            if objective
        ],
        settings=settings_of(result),
        sections=sections,
        charts=charts,
        tables=[excerpt(result.plan, t, _ROWS_SHOWN) for t in result.plan] if result.plan else [],
    )


def settings_of(result: Result) -> list[tuple[str, str]]:
    def shown(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return wording.figure(value) if isinstance(value, float) else str(value)

    return [
        (name, shown(value) + units.get(name, ""))
        for settings, units in ((result.limits, _UNITS_OF_LIMITS), (result.options, {}))
        for name, value in settings.items()
        if value is not None
    ]


def _history(result: Result, attribute: str) -> list[tuple[float, float]]:
    points = [(point.seconds, getattr(point, attribute)) for point in result.progress]
    # Rounded, or a plan that meets its bound would be drawn a whole axis away from it.
    return [(at, float(f"{value:.9g}")) for at, value in points if value is not None]


def _has_progressed(result: Result) -> bool:
    """A single value would make a chart of one flat line."""
    return len({value for key in ("objective", "bound") for _, value in _history(result, key)}) > 1


def _progress_chart(result: Result, objective_name: str) -> Chart:
    figure = go.Figure()
    for name, attribute, dash in (
        ("Best checked plan", "objective", "solid"),
        ("Claimed bound", "bound", "dot"),  # so that a plan which meets it still shows
    ):
        if known := _history(result, attribute):
            seconds, values = zip(*known, (result.seconds, known[-1][1]), strict=True)
            line = {"shape": "hv", "dash": dash}
            figure.add_scatter(
                x=seconds, y=values, name=name, mode="lines+markers", line=line, marker_size=4
            )
    figure.update_layout(showlegend=True, yaxis_title=objective_name.capitalize())
    figure.update_xaxes(title="Seconds", rangemode="tozero")
    caption = "The best possible plan lies between the plan and the bound."
    return Chart("Progress", figure, caption if len(figure.data) == 2 else "")
