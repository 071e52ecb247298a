"""The entrants that are ranked together: a problem's solvers, or its controllers of one lag."""

from dataclasses import dataclass

from bitfreight.tournament.statistics.online_ranking import LagStandings
from bitfreight.tournament.statistics.standings import ProblemStandings
from bitfreight.tournament.statistics.verdicts import JudgedRun


@dataclass(frozen=True)
class Division:
    problem: ProblemStandings
    online: LagStandings | None  # None for the solvers

    @property
    def lag(self) -> int | None:
        return self.online.lag if self.online else None

    @property
    def entrants(self) -> list[str]:
        """The best first."""
        return [row.entrant for row in (self.online or self.problem).table]

    @property
    def runs(self) -> list[JudgedRun]:
        return [run for run in self.problem.runs if run.lag == self.lag]

    @property
    def is_only_hindsight(self) -> bool:
        """Whether this is a lone solver, which is there for the controllers' regret."""
        return not self.online and bool(self.problem.controllers) and len(self.entrants) == 1

    @property
    def styles(self) -> dict[str, int]:
        """By line-up and not by rank, so that the same controllers look alike at both lags."""
        lineup = dict.fromkeys(run.entrant for run in self.runs)
        return {entrant: number for number, entrant in enumerate(lineup)}


def divisions_of(problem: ProblemStandings) -> list[Division]:
    divisions = [Division(problem, online) for online in problem.controllers.values()]
    return [*divisions, Division(problem, None)] if problem.table else divisions
