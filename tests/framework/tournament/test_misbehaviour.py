import json
from pathlib import Path
from types import SimpleNamespace

import pytest

import bitfreight as bf
from tests.browser import needs_chromium, opened
from tests.framework.tournament.stage import Family, instance
from tests.support import bitfreight

pytestmark = pytest.mark.long

# status, ending, objective, gap to the best, and a phrase of the explanation
VERDICTS = {
    "honest": ("optimal", "finished", 1, 0, ""),
    "hangs": ("feasible", "overran", 2, 0.5, "past the time limit"),
    "segfaults": ("error", "crashed", 2, 0.5, "Segmentation fault"),
    "eats_memory": ("error", "out_of_memory", 2, 0.5, "over 0.4 GB"),
    "floods": ("feasible", "finished", 2, 0.5, ""),
    "exits": ("error", "crashed", 2, 0.5, "sys.exit(0)"),
    "leaves_children": ("feasible", "finished", 2, 0.5, ""),
    "kills_its_parent": ("error", "crashed", 2, 0.5, "signal 9"),
    "invalid": ("error", "finished", None, 1, "request rate"),
    "tampers": ("error", "finished", None, 1, "request rate"),
    "lies": ("error", "finished", 2, 1, "bound 2 is refuted"),
    "gives_up": ("error", "finished", None, 1, "That plan is by honest"),
    "dies_preparing": ("error", "crashed", None, 1, "failed to prepare"),
    "slow_to_prepare": ("feasible", "finished", 2, 0.5, ""),
    "counts_cores": ("feasible", "finished", 2, 0.5, ""),
}


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder, family = tmp_path_factory.mktemp("rogues"), Family()
    bf.save(instance(), folder / "one.yaml")
    entrants = [word for name in VERDICTS for word in ("--solver", name)]
    done = bitfreight(
        *("tournament", "one.yaml", "--plugin", Path(__file__).with_name("rogues.py"), *entrants),
        *("--time-limit", 2, "--memory", "400 MB", "--json", "--out", "report.html"),
        cwd=folder,
        env=family.environment,
    )
    assert done.returncode == 0, done.stderr
    standings = bf.load_standings(folder / "tournament.sqlite")
    return SimpleNamespace(
        folder=folder,
        left_behind=family.alive(),
        answer=json.loads(done.stdout),
        results={run.entrant: run.result for run in standings.runs},
    )


@pytest.mark.parametrize("entrant", VERDICTS)
def test_each_misbehaviour_gets_its_verdict_and_costs_only_its_own_run(played, entrant):
    (run,) = (run for run in played.answer["runs"] if run["entrant"] == entrant)
    *verdict, phrase = VERDICTS[entrant]
    assert [run[key] for key in ("status", "ending", "objective", "gap_to_best")] == verdict
    assert phrase in run["refuted"] + run["message"]


def test_no_process_is_left_behind(played):
    assert played.left_behind == []


def test_false_claims_are_counted_against_their_authors(played):
    table = played.answer["problems"]["provisioning"]["standings"]
    assert table[0]["entrant"] == "honest"
    assert {row["entrant"] for row in table if row["refuted"]} == {"lies", "gives_up"}
    assert [row["solved"] for row in table if row["refuted"]] == [0, 0]


def test_logs_are_kept_and_a_flood_keeps_its_two_ends(played):
    assert "hangs was here" in played.results["hangs"].log
    assert "rogues.py" in played.results["segfaults"].log
    flood = played.results["floods"].log
    assert flood.startswith("floods was here") and flood.endswith("the end\n")
    assert len(flood) < 70_000


def test_a_run_gets_as_many_cores_as_threads(played):
    assert played.results["counts_cores"].message == "1"


@needs_chromium
def test_the_report_opens_offline_and_exposes_the_liars(played):
    with opened(played.folder / "report.html") as page:
        assert page.locator(".chart").count() == 3
        assert page.locator(".matrix tr").count() == len(VERDICTS) + 1
        assert "lies on rate 10" in page.locator("section", has_text="Refuted claims").inner_text()
        assert "Python 3" in page.locator("section", has_text="Hardware").inner_text()
