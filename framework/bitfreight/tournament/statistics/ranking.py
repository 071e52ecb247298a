"""The statistics of one problem's solvers.

The instance is the unit throughout: seeds are averaged first, as they are not independent samples.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bitfreight.basics.arrays import Floats
from bitfreight.model.result import Ending
from bitfreight.model.verdict import RELATIVE_TOLERANCE
from bitfreight.tournament.statistics.verdicts import JudgedRun

SHIFT_SECONDS = 1.0
_RESAMPLES = 10_000


@dataclass(frozen=True)
class Standing:
    """One solver's row in the standings. Shares and gaps run from 0 to 1."""

    rank: int
    entrant: str
    runs: int
    solved: float
    proved: float
    mean_gap: float
    gap_low: float | None  # the 95% interval; None with a single instance
    gap_high: float | None
    wins: int
    ties: int
    losses: int
    primal_integral: float
    shifted_geomean_seconds: float
    refuted: int
    invalid_plans: int
    crashed: int
    overran: int


@dataclass(frozen=True)
class PairwiseTest:
    """One pair, from the side of `entrant`, counted in instances."""

    entrant: str
    opponent: str
    wins: int
    ties: int
    losses: int
    p_value: float
    p_holm: float


def gaps_by_instance(runs: Sequence[JudgedRun]) -> dict[str, Floats]:
    """Each entrant's mean gap on each instance, with the instances in one order for all."""
    gaps: dict[str, dict[str, list[float]]] = {}
    for run in runs:
        gaps.setdefault(run.entrant, {}).setdefault(run.instance, []).append(run.gap_to_best)
    return {
        entrant: np.array([np.mean(seeds[name]) for name in sorted(seeds)])
        for entrant, seeds in gaps.items()
    }


def rank(runs: Sequence[JudgedRun]) -> tuple[list[Standing], list[PairwiseTest]]:
    gaps = gaps_by_instance(runs)
    runs_of = {entrant: [run for run in runs if run.entrant == entrant] for entrant in gaps}
    score = {
        entrant: (round(gaps[entrant].mean(), 9), np.mean([run.primal_integral for run in own]))
        for entrant, own in runs_of.items()
    }
    order = sorted(gaps, key=score.__getitem__)
    duels = pairwise_tests({entrant: gaps[entrant] for entrant in order})
    standings = [
        _standing(
            1 + sum(other < score[entrant] for other in score.values()),
            runs_of[entrant],
            gaps[entrant],
            duels,
        )
        for entrant in order
    ]
    return standings, duels


def _standing(
    place: int, runs: list[JudgedRun], gaps: Floats, duels: list[PairwiseTest]
) -> Standing:
    entrant = runs[0].entrant
    own = [duel for duel in duels if duel.entrant == entrant]
    seconds = np.array([run.counted_seconds for run in runs])
    low, high = bootstrap_interval(gaps)
    return Standing(
        rank=int(place),
        entrant=entrant,
        runs=len(runs),
        solved=float(np.mean([run.solved for run in runs])),
        proved=float(np.mean([run.proved for run in runs])),
        mean_gap=float(gaps.mean()),
        gap_low=low,
        gap_high=high,
        wins=sum(duel.wins for duel in own),
        ties=sum(duel.ties for duel in own),
        losses=sum(duel.losses for duel in own),
        primal_integral=float(np.mean([run.primal_integral for run in runs])),
        shifted_geomean_seconds=float(
            np.exp(np.log(seconds + SHIFT_SECONDS).mean()) - SHIFT_SECONDS
        ),
        refuted=sum(bool(run.refuted) for run in runs),
        invalid_plans=sum(run.result.invalid_plans for run in runs),
        crashed=sum(run.result.ending in (Ending.CRASHED, Ending.OUT_OF_MEMORY) for run in runs),
        overran=sum(run.result.ending is Ending.OVERRAN for run in runs),
    )


def bootstrap_interval(gaps: Floats) -> tuple[float | None, float | None]:
    if len(gaps) < 2:
        return None, None
    rng = np.random.default_rng(0)  # so that a store always gives the same report
    batch = _RESAMPLES // 20
    means = [rng.choice(gaps, (batch, len(gaps))).mean(axis=1) for _ in range(20)]
    low, high = np.percentile(means, [2.5, 97.5])
    return float(low), float(high)


def pairwise_tests(gaps: dict[str, Floats]) -> list[PairwiseTest]:
    pairs = list(itertools.combinations(gaps, 2))
    # Rounded, so that differences that are equal but for noise share a rank.
    leads = [np.round(gaps[second] - gaps[first], 12) for first, second in pairs]
    decided = [lead[abs(lead) > RELATIVE_TOLERANCE] for lead in leads]
    p_values = [_signed_rank_p(lead) for lead in decided]
    duels = []
    for (first, second), lead, p, adjusted in zip(
        pairs, decided, p_values, _holm(p_values), strict=True
    ):
        wins = int((lead > 0).sum())
        losses = int((lead < 0).sum())
        ties = len(gaps[first]) - len(lead)
        duels.append(PairwiseTest(first, second, wins, ties, losses, p, adjusted))
        duels.append(PairwiseTest(second, first, losses, ties, wins, p, adjusted))
    return duels


def _signed_rank_p(differences: Floats) -> float:
    """Wilcoxon's two-sided test, exact also where ranks are tied, which SciPy's is not past 13."""
    if len(differences) > 200:
        from scipy import stats  # which takes half a second

        return float(stats.wilcoxon(differences, method="approx").pvalue)
    _, tie, tied = np.unique(abs(differences), return_inverse=True, return_counts=True)
    doubled_ranks = (2 * np.cumsum(tied) - tied + 1)[tie]
    chance = np.zeros(doubled_ranks.sum() + 1)  # of each sum, if signs were tossed
    chance[0] = 1.0
    for doubled in doubled_ranks:
        chance = (chance + np.roll(chance, doubled)) / 2
    smaller = min(doubled_ranks[differences > 0].sum(), doubled_ranks[differences < 0].sum())
    return min(1.0, 2 * float(chance[: smaller + 1].sum()))


def _holm(p_values: list[float]) -> list[float]:
    adjusted = [0.0] * len(p_values)
    highest = 0.0
    for position, index in enumerate(np.argsort(p_values).tolist()):
        highest = max(highest, min(1.0, (len(p_values) - position) * p_values[index]))
        adjusted[index] = highest
    return adjusted


def describe_interval(row: Standing) -> str:
    return "" if row.gap_low is None else f"{row.gap_low:.2%} to {row.gap_high:.2%}"


def describe_faults(row: Standing) -> str:
    counts = {
        "refuted": row.refuted,
        "crashed": row.crashed,
        "overran": row.overran,
        "invalid": row.invalid_plans,
    }
    return ", ".join(f"{count:,} {name}" for name, count in counts.items() if count)
