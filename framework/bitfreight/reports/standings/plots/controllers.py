"""The plots of a tournament's controllers at one lag."""

import math

from bitfreight.reports.standings.divisions import Division
from bitfreight.reports.standings.names import without_common_start
from bitfreight.reports.standings.plots.description import Axis, Plot, Series, interval, time_axis
from bitfreight.tournament.statistics.online_ranking import LagStandings, regret_by_instance


def controller_plots(division: Division, online: LagStandings) -> list[Plot]:
    """None without a regret to show."""
    if all(row.mean_regret is None for row in online.table):
        return []
    plots = [_by_instance(division)]
    if len(online.table) > 1:
        plots.append(_against_time(division, online))
    return plots


def _by_instance(division: Division) -> Plot:
    runs = division.runs
    instances = list(dict.fromkeys(run.instance for run in runs))
    styles = division.styles
    series = []
    for entrant in division.entrants:
        regrets = regret_by_instance([run for run in runs if run.entrant == entrant])
        y = [regrets.get(name, math.nan) for name in instances]
        series.append(Series(entrant, styles[entrant], "points", range(len(instances)), y))
    start, names = without_common_start(instances)
    return Plot(
        f"Regret by instance, at lag {division.lag}",
        "How much worse than the best plan made in hindsight. A run with no plan has no mark.",
        Axis(f"Instance of {start}" if start else "Instance", categories=names),
        Axis("Regret", is_share=True),
        series,
    )


def _against_time(division: Division, online: LagStandings) -> Plot:
    styles = division.styles
    series = [
        Series(
            row.entrant,
            styles[row.entrant],
            "points",
            [1000 * row.mean_decision_seconds],
            [row.mean_regret],
            [interval(row.mean_regret, row.regret_low, row.regret_high)],
        )
        for row in online.table
        if row.mean_regret is not None
    ]
    return Plot(
        f"Regret and time, at lag {online.lag}",
        "Lower and further left is better. A bar is the 95% interval over instances.",
        time_axis("Time of a decision (ms)", [one.x[0] for one in series]),
        Axis("Mean regret", is_share=True),
        series,
    )
