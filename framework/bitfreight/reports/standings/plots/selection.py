"""Which plots a division has."""

from bitfreight.reports.standings.divisions import Division
from bitfreight.reports.standings.plots.controllers import controller_plots
from bitfreight.reports.standings.plots.description import Plot
from bitfreight.reports.standings.plots.solvers import solver_plots
from bitfreight.reports.standings.plots.sweeps import sweep_plots
from bitfreight.tournament.statistics.standings import Standings


def plots_of(standings: Standings, division: Division) -> list[Plot]:
    if division.online:
        plots = controller_plots(division, division.online)
    elif division.is_only_hindsight:
        return []
    else:
        plots = solver_plots(division, standings.limits["time_limit"])
    for option in standings.swept:
        plots += sweep_plots(division, option)
    return plots
