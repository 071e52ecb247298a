"""The report of a tournament."""

from bitfreight.reports.page import render
from bitfreight.reports.standings.charts import chart_of
from bitfreight.reports.standings.divisions import divisions_of
from bitfreight.reports.standings.instance_table import instance_table
from bitfreight.reports.standings.plots.selection import plots_of
from bitfreight.tournament.statistics.online_ranking import (
    describe_columns,
    describe_row,
    remark_on_hindsight,
)
from bitfreight.tournament.statistics.ranking import describe_faults, describe_interval
from bitfreight.tournament.statistics.standings import Standings

_LOG_CHARACTERS = 4_000_000  # for the whole page


def render_tournament(standings: Standings) -> str:
    divisions = {
        (name, division.lag): division
        for name, problem in standings.problems.items()
        for division in divisions_of(problem)
    }
    logs = sum(bool(run.result.log) for run in standings.runs)
    return render(
        "tournament.html",
        standings=standings,
        charts={
            key: [chart_of(plot) for plot in plots_of(standings, division)]
            for key, division in divisions.items()
        },
        instance_tables={key: instance_table(division) for key, division in divisions.items()},
        online_columns=describe_columns,
        online_row=describe_row,
        remark_on_hindsight=remark_on_hindsight,
        faults=describe_faults,
        interval=describe_interval,
        log_room=_LOG_CHARACTERS // max(1, logs),
    )
