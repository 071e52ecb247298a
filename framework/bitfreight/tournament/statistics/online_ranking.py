"""The statistics of the controllers that played one problem at one lag."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bitfreight.basics import wording
from bitfreight.model.online.backtest import Backtest
from bitfreight.model.result import Status
from bitfreight.tournament.statistics.ranking import (
    PairwiseTest,
    bootstrap_interval,
    gaps_by_instance,
    pairwise_tests,
)
from bitfreight.tournament.statistics.verdicts import JudgedRun

_HEADERS = {"overflow_share": "spilled"}


@dataclass(frozen=True)
class ControllerStanding:
    """One controller's row. Regrets are shares of hindsight, over the runs that have a plan."""

    rank: int
    entrant: str
    runs: int
    solved: float
    mean_regret: float | None
    regret_low: float | None  # the 95% interval; None with a single instance
    regret_high: float | None
    total_regret: float | None  # of the sum of its objectives
    mean_gap: float  # to the best controller at this lag
    wins: int
    ties: int
    losses: int
    mean_decision_seconds: float
    max_decision_seconds: float
    lost_steps: int
    invalid_plans: int
    crashed: int
    measures: dict[str, float]  # the mean of each share, such as moved_share


@dataclass(frozen=True)
class LagStandings:
    """The controllers that had the same knowledge.

    Attributes:
        lag: At 0, each saw a step before deciding it. At 1, it saw only the steps before.
        table: A row for each, the best first.
        duels: The paired test of each against each other one.
    """

    lag: int
    table: list[ControllerStanding]
    duels: list[PairwiseTest]

    @property
    def heading(self) -> str:
        """Who these are, and what they knew."""
        known = "only the steps before each decision" if self.lag else "each step as they decide it"
        return f"Controllers at lag {self.lag}, which see {known}"

    @property
    def measures(self) -> list[str]:
        """The names of the shares that any row has."""
        return list(dict.fromkeys(key for row in self.table for key in row.measures))


def rank_controllers(lag: int, runs: Sequence[JudgedRun]) -> LagStandings:
    gaps = gaps_by_instance(runs)
    runs_of = {entrant: [run for run in runs if run.entrant == entrant] for entrant in gaps}

    def score(entrant: str) -> tuple[float, ...]:
        # A failure has no regret to count, so it must not pay to fail where it is hard.
        own = runs_of[entrant]
        regrets = [*regret_by_instance(own).values()] or [np.inf]
        figures = (-np.mean([run.solved for run in own]), np.mean(regrets), gaps[entrant].mean())
        return tuple(np.round(figures, 9))

    scores = {entrant: score(entrant) for entrant in gaps}
    order = sorted(gaps, key=scores.__getitem__)
    duels = pairwise_tests({entrant: gaps[entrant] for entrant in order})
    table = [
        _standing(
            1 + sum(other < scores[entrant] for other in scores.values()),
            runs_of[entrant],
            float(gaps[entrant].mean()),
            [duel for duel in duels if duel.entrant == entrant],
        )
        for entrant in order
    ]
    return LagStandings(lag, table, duels)


def regret_by_instance(runs: Sequence[JudgedRun]) -> dict[str, float]:
    """One entrant's mean over its seeds. Nothing is a share of a hindsight of 0."""
    regrets: dict[str, list[float]] = {}
    for run in runs:
        if run.hindsight and run.regret is not None:
            regrets.setdefault(run.instance, []).append(run.regret)
    return {instance: float(np.mean(seeds)) for instance, seeds in regrets.items()}


def _standing(
    place: int, runs: list[JudgedRun], mean_gap: float, duels: list[PairwiseTest]
) -> ControllerStanding:
    results = [run.result for run in runs if isinstance(run.result, Backtest)]
    regrets = np.array([*regret_by_instance(runs).values()])
    low, high = bootstrap_interval(regrets)
    weighed = [(r.regret, abs(r.hindsight)) for r in runs if r.hindsight and r.regret is not None]
    total = sum(regret * weight for regret, weight in weighed)
    shares: dict[str, list[float]] = {}
    for run in runs:
        for key, value in run.result.measures.items():
            if run.solved and key.endswith("_share"):
                shares.setdefault(key, []).append(value)
    deciding = sum(result.mean_decision_seconds * result.steps for result in results)
    return ControllerStanding(
        rank=int(place),
        entrant=runs[0].entrant,
        runs=len(runs),
        solved=float(np.mean([run.solved for run in runs])),
        mean_regret=float(regrets.mean()) if weighed else None,
        regret_low=low,
        regret_high=high,
        total_regret=total / sum(weight for _, weight in weighed) if weighed else None,
        mean_gap=mean_gap,
        wins=sum(duel.wins for duel in duels),
        ties=sum(duel.ties for duel in duels),
        losses=sum(duel.losses for duel in duels),
        mean_decision_seconds=deciding / max(sum(result.steps for result in results), 1),
        max_decision_seconds=max(result.max_decision_seconds for result in results),
        lost_steps=sum(result.lost_steps for result in results),
        invalid_plans=sum(result.invalid_plans for result in results),
        crashed=sum(result.status is Status.ERROR for result in results),
        measures={key: float(np.mean(values)) for key, values in shares.items()},
    )


def describe_row(row: ControllerStanding, measures: Sequence[str]) -> list[str]:
    """Its figures, under the headers of `describe_columns`."""
    interval = "" if row.regret_low is None else f"{row.regret_low:.1%} to {row.regret_high:.1%}"
    faults = {"crashed": row.crashed, "invalid": row.invalid_plans, "steps lost": row.lost_steps}
    return [
        wording.share(row.solved),
        wording.percent(row.mean_regret),
        interval,
        wording.percent(row.total_regret),
        f"{row.wins}-{row.ties}-{row.losses}",
        wording.brief_seconds(row.mean_decision_seconds),
        wording.brief_seconds(row.max_decision_seconds),
        *(wording.percent(row.measures.get(key)) for key in measures),
        ", ".join(f"{count:,} {name}" for name, count in faults.items() if count),
    ]


def describe_columns(measures: Sequence[str]) -> list[str]:
    shares = [_HEADERS.get(key) or wording.label(key.removesuffix("_share")) for key in measures]
    figures = ["solved", "mean regret", "95% interval", "in total", "W-T-L", "decision", "longest"]
    return [*figures, *shares, ""]


def remark_on_hindsight(runs: Sequence[JudgedRun]) -> str:
    """Why one problem's regrets may mislead, if they may."""
    played = [run for run in runs if run.lag is not None and run.solved]
    if lacking := {run.instance for run in played if run.hindsight is None}:
        return (
            f"No solver has a plan for {len(lacking):,} of the instances, so they have no regret."
        )
    if beaten := {run.instance for run in played if (run.regret or 0) < -1e-6}:
        return (
            f"A controller beat every solver on {len(beaten):,} of the instances, so the true "
            "regrets are larger; enter a better solver, or give more time."
        )
    return ""
