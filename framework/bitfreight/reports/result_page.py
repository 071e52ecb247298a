"""The report of one result."""

import plotly.graph_objects as go

from bitfreight import wording
from bitfreight.plan import Plan
from bitfreight.problem import Chart, Section
from bitfreight.registry import registry
from bitfreight.reports.page import render
from bitfreight.result import Result
from bitfreight.solving.entry import solve

_ROWS_SHOWN = 200


def render_result(result: Result) -> str:
    problem = registry().problem(result.problem)
    charts: list[Chart] = []
    sections: list[Section] = []
    if result.plan is not None and result.instance is not None:
        sections += problem.sections(result)
        charts += problem.charts(result.instance, result.plan)
    if result.progress:
        charts.append(_progress_chart(result, problem.objective_name))
    return render(
        "result.html",
        result=result,
        objective_name=problem.objective_name,
        sentence=wording.verdict_sentence(result),
        baseline=_baseline(result, problem.baseline),
        sections=sections,
        charts=charts,
        tables=[] if result.plan is None else [excerpt(result.plan, t) for t in result.plan],
    )


def _baseline(result: Result, solver: str | None) -> Result | None:
    """The baseline's checked result on the same instance, if there is something to compare."""
    if solver in (None, result.solver) or result.plan is None or result.instance is None:
        return None
    baseline = solve(result.instance, solver or "")
    return baseline if baseline.objective else None


def _progress_chart(result: Result, objective_name: str) -> Chart:
    figure = go.Figure()
    for name, attribute in (("Best checked plan", "objective"), ("Claimed bound", "bound")):
        points = [(point.seconds, getattr(point, attribute)) for point in result.progress]
        # Rounded, or a plan that meets its bound would be drawn a whole axis away from it.
        if known := [(at, float(f"{value:.9g}")) for at, value in points if value is not None]:
            seconds, values = zip(*known, (result.seconds, known[-1][1]), strict=True)
            figure.add_scatter(
                x=seconds, y=values, name=name, mode="lines+markers", line_shape="hv", marker_size=4
            )
    figure.update_layout(showlegend=True, yaxis_title=objective_name.capitalize())
    figure.update_xaxes(title="Seconds", rangemode="tozero")
    return Chart("Progress", figure, "The best possible plan lies between the plan and the bound.")


def excerpt(plan: Plan, table: str, rows: int = _ROWS_SHOWN) -> dict[str, object]:
    columns = plan.by_name(table)
    shown = [values[:rows].tolist() for values in columns.values()]
    return {
        "name": table,
        "headers": list(columns),
        "rows": list(zip(*shown, strict=True)),
        "length": len(next(iter(columns.values()))),
    }
