"""The statistics of a real tournament, against values worked out here in other ways."""

import csv
import itertools
import math
import statistics

import numpy as np
import pytest
from scipy import stats

import bitfreight as bf
from bitfreight import fields
from tests.browser import needs_chromium, opened

pytestmark = pytest.mark.long

TIME_LIMIT = 5
# What each entrant scores on each of nine instances, with seeds 0 and 1. None is no plan.
SCORES = {
    "<b>ace</b>": [
        (10, 10),
        (20, 20),
        (30, 28),
        (40, 40),
        (9, 9),
        (0, 0),
        (7, 7),
        (50, 50),
        (None, None),
    ],
    "=mid": [(9, 9), (18, 18), (30, 30), (30, 34), (8, 6), (0, 0), (5, 6), (49, 47), (None, None)],
    "low": [
        (5, None),
        (20, 20),
        (10, 12),
        (20, 22),
        (0, 0),
        (0, None),
        (1, 2),
        (25, 26),
        (None, None),
    ],
}


def game(maximise):
    """A problem of its own, as a notebook would define it: a plan is just its score."""

    class Round(bf.Instance):
        problem = f"scores-{maximise}"
        number = fields.Setting(fields.Whole())

    class Game(bf.Problem):
        instance_type = Round

        def plan_layout(self, instance):
            return {"play": {"score": bf.PlanColumn.amount()}}

        def check(self, instance, plan):
            return bf.Audit().verdict({"score": plan["play"]["score"].sum()})

    class Player(bf.Solver):
        name = "player"
        problem = Round.problem

        class Options(bf.Options):
            who: str

        def solve(self, instance, run):
            if (score := SCORES[self.options.who][instance.number][run.seed]) is not None:
                run.offer({"play": {"score": [score / 2 if maximise else score * 2]}})
                run.offer({"play": {"score": [score]}})

    Game.maximise = maximise
    return Round, Game, Player


@pytest.fixture(scope="module", params=[True, False], ids=["maximising", "minimising"])
def played(request, tmp_path_factory):
    round_type, problem, player = game(request.param)
    with pytest.MonkeyPatch.context() as patch:
        from bitfreight.plugins import registry

        patch.setitem(registry.registry().problems, round_type.problem, problem())
        return bf.run_tournament(
            instances=[round_type(number=n, name=f"round {n}") for n in range(9)],
            entrants=[{"solver": player, "options": {"who": who}, "label": who} for who in SCORES],
            seeds=2,
            time_limit=TIME_LIMIT,
            store=tmp_path_factory.mktemp("standings") / "t.sqlite",
        )


def only_problem(standings):
    (problem,) = standings.problems.values()
    return problem


def gap(score, number, maximise):
    known = [one for scores in SCORES.values() for one in scores[number] if one is not None]
    if not known:
        return 0
    best = max(known) if maximise else min(known)
    return 1 if score is None else 0 if score == best else abs(score - best) / max(score, best)


def instance_gaps(who, maximise):
    return np.array(
        [
            statistics.mean(gap(one, n, maximise) for one in seeds)
            for n, seeds in enumerate(SCORES[who])
        ]
    )


def test_shares_and_mean_gaps_count_failed_runs_and_zero_objectives(played):
    problem = only_problem(played)
    for row in problem.table:
        assert row.mean_gap == pytest.approx(instance_gaps(row.entrant, problem.maximise).mean())
        assert (
            row.solved
            == sum(one is not None for seeds in SCORES[row.entrant] for one in seeds) / 18
        )
    by_gap = sorted(SCORES, key=lambda who: instance_gaps(who, problem.maximise).mean())
    assert [(row.rank, row.entrant) for row in problem.table] == list(enumerate(by_gap, start=1))


def test_the_interval_resamples_instances_and_not_seeds(played):
    problem = only_problem(played)
    for row in problem.table:
        gaps = instance_gaps(row.entrant, problem.maximise)
        expected = stats.bootstrap([gaps], np.mean, n_resamples=100_000, method="percentile", rng=1)
        low, high = expected.confidence_interval
        assert (row.gap_low, row.gap_high) == pytest.approx((low, high), abs=0.03 * (high - low))


def test_duels_are_exact_wilcoxon_tests_over_instances_with_holms_correction(played):
    problem, expected = only_problem(played), {}
    for first, second in itertools.combinations(SCORES, 2):
        lead = (
            instance_gaps(second, problem.maximise) - instance_gaps(first, problem.maximise)
        ).round(12)
        p = stats.wilcoxon(
            lead[lead != 0], method=stats.PermutationMethod(n_resamples=np.inf)
        ).pvalue
        expected[first, second] = [sum(lead > 0), sum(lead == 0), sum(lead < 0), p]
    smallest, middle, largest = sorted(expected.values(), key=lambda row: row[3])
    smallest.append(min(1, 3 * smallest[3]))
    middle.append(min(1, max(smallest[4], 2 * middle[3])))
    largest.append(max(middle[4], largest[3]))
    assert len(problem.duels) == 6
    for duel in problem.duels:
        if (duel.entrant, duel.opponent) in expected:
            found = [duel.wins, duel.ties, duel.losses, duel.p_value, duel.p_holm]
            assert found == pytest.approx(expected[duel.entrant, duel.opponent])
        else:
            assert [duel.losses, duel.ties, duel.wins] == expected[duel.opponent, duel.entrant][:3]


def test_the_primal_integral_is_the_area_under_the_gap(played):
    problem, width = only_problem(played), 1e-5
    moments = np.arange(width / 2, TIME_LIMIT, width)
    for row in problem.table:
        areas = []
        for run in (run for run in problem.runs if run.entrant == row.entrant):
            number = int(run.instance.split()[1])
            gaps = np.full(len(moments), gap(None, number, problem.maximise), float)
            for point in run.result.progress:
                gaps[moments >= point.seconds] = gap(point.objective, number, problem.maximise)
            areas.append(gaps.sum() * width)
        assert row.primal_integral == pytest.approx(statistics.mean(areas), abs=2 * width)


def test_the_shifted_mean_time_counts_a_failed_run_at_the_limit(played):
    problem = only_problem(played)
    for row in problem.table:
        results = [run.result for run in problem.runs if run.entrant == row.entrant]
        seconds = [TIME_LIMIT if one.objective is None else one.seconds for one in results]
        expected = math.prod(one + 1 for one in seconds) ** (1 / len(seconds)) - 1
        assert row.shifted_geomean_seconds == pytest.approx(expected)


def test_labels_stay_text_in_the_spreadsheet(played, tmp_path):
    bf.save(played, tmp_path / "runs.csv")
    with (tmp_path / "runs.csv").open() as table:
        rows = list(csv.DictReader(table))
    assert len(rows) == 54
    assert {row["entrant"] for row in rows} == {"<b>ace</b>", "'=mid", "low"}


@needs_chromium
def test_labels_stay_text_in_the_report(played, tmp_path):
    bf.save(played, tmp_path / "report.html")
    with opened(tmp_path / "report.html") as page:
        assert set(page.locator(".legendtext").all_text_contents()) == set(SCORES)
        assert set(SCORES) < set(page.locator(".matrix th").all_inner_texts())
