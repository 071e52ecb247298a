"""The report of a tournament with references, or with sweeps."""

import json
import re
import shutil
from dataclasses import replace

import pytest

import bitfreight as bf
from tests.framework.tournament.stage import MONTHS

pytestmark = pytest.mark.slow


def charts_of(standings, folder):
    """The curves of each chart, by its title and their names."""
    bf.save(standings, folder / "a.html")
    found = re.findall(
        r'<h2>([^<]*)</h2>\s*<p [^<]*</p>\s*<div class="chart"><script[^>]*>(.*)</scr',
        (folder / "a.html").read_text(),
    )
    return {
        title: {one["name"]: (one["x"], one["y"]) for one in json.loads(figure)["data"]}
        for title, figure in found
    }


def swept(standings, option, value_of, series_of=lambda run: run.entrant):
    (problem,) = standings.problems.values()
    runs = [
        replace(run, swept={option: value_of(run)}, series=series_of(run)) for run in problem.runs
    ]
    problems = {problem.problem: replace(problem, runs=runs)}
    return replace(standings, swept=[option], problems=problems)


def words_of(html):
    return " ".join(re.sub("<[^>]*>", " ", html).split())


def test_the_page_has_instances_by_entrant_and_says_what_beats_the_best_known(scores, tmp_path):
    bf.save(scores, tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text().partition("</main>")[0]
    text = words_of(page)
    assert "beats the best known, 25 (Smith &amp; Jones)" in text
    assert "round 1 25.0000 29.0000 † ± 1.4142 3.33% 30.0000 † (1/2) 50.00% error 100.00%" in text
    assert "<b>29.0000</b>" in page
    assert "<b>30.0000</b>" not in page


def test_the_notebook_cell_has_the_remark_and_the_gaps_by_instance(scores):
    text = words_of(scores._repr_html_())
    assert "beats the best known, 25 (Smith &amp; Jones)" in text
    assert "round 1 30 3.33% 50.00% 100.00%" in text


def test_speed_has_no_profile_if_no_run_reaches_the_best_known(scores, tmp_path):
    problem = scores.problems["scores"]
    behind = replace(problem, runs=[replace(run, gap_to_best=0.1) for run in problem.runs])
    charts = charts_of(replace(scores, problems={"scores": behind}), tmp_path)
    assert list(charts) == ["Performance profile: quality", "Progress"]


def test_each_entrant_has_a_curve_against_an_option_of_the_instances(scores, tmp_path):
    sizes = {"round 0": 20, "round 1": 10, "round 2": 10}
    charts = charts_of(swept(scores, "size", lambda run: sizes[run.instance]), tmp_path)
    quality = charts["Quality against size"]
    assert list(quality) == ["ace", "mid", "low"]
    assert quality["mid"] == ([10, 20], pytest.approx([0.25, 1 - 1050 / 1200.5]))
    assert charts["Time against size"]["low"][1][1] == pytest.approx(5)  # a failure's time


def test_variants_share_a_curve_and_another_entrant_is_a_level(scores, tmp_path):
    moods = {"ace": "keen", "mid": "idle", "low": None}
    standings = swept(scores, "mood", lambda run: moods[run.entrant], lambda run: "player")
    gaps = [row.mean_gap for row in scores.problems["scores"].table]
    assert charts_of(standings, tmp_path)["Quality against mood"] == {
        "player": (["keen", "idle"], pytest.approx(gaps[:2])),
        "low": (["keen", "idle"], [1, 1]),
    }


def test_a_sweep_of_controllers_shows_regret_and_has_a_hole_where_all_failed(tmp_path):
    stored = bf.load_standings(shutil.copy(MONTHS / "tournament.sqlite", tmp_path))
    standings = swept(stored, "month", lambda run: 5 if run.instance == "may" else 6)
    quality = charts_of(standings, tmp_path)["Quality against month, at lag 1"]
    assert quality["dear"] == ([5, 6], [1, 1])
    assert quality["quitter"] == ([5, 6], [0, None])
