"""References and suites."""

import shutil

import pytest

import bitfreight as bf
from tests.framework.tournament.stage import MONTHS, instance, picker, plan_only
from tests.support import bitfreight

SUITES = """
import bitfreight as bf

class One(bf.Suite):
    name = "one"
    version = 3
    instances = ["ten.yaml"]
    entrants = ["mph"]
    limits = {"time_limit": 7}
    references = [{"instance": "rate 10", "best_known": 0.5}]

class Two(One):
    name = "two"
    instances = ["twenty.yaml"]
    limits = {"time_limit": "9 s"}
    references = []

@bf.hookimpl
def bitfreight_suites():
    return [One, Two]
"""


@pytest.mark.long
def test_gaps_are_to_the_better_of_the_reference_and_the_plans_and_records_are_named(tmp_path):
    bf.run_tournament(
        instances=[instance(10), instance(20), instance(30), instance(40)],
        entrants=picker("a", bound=1),
        references=[
            {"instance": "rate 10", "best_known": 0.5},
            {"instance": "rate 20", "best_known": 3, "bound": 2.5, "source": "a paper"},
            {"instance": "rate 30", "best_known": 3.000001},
        ],
        store=tmp_path / "cup.sqlite",
    )
    standings = bf.load_standings(tmp_path / "cup.sqlite")
    runs = standings.runs
    assert [run.best_known for run in runs] == pytest.approx([0.5, 2, 3, 4])
    assert [run.gap_to_best for run in runs] == [0.5, 0, 0, 0]
    assert [run.beats_reference for run in runs] == [False, True, False, False]
    assert not any(run.refuted for run in runs)  # a reference is no checked plan
    assert standings.remarks == [
        "a on rate 20, seed 0: its checked plan with objective 2 beats the best known, 3, and "
        "refutes the recorded bound, 2.5 (a paper)."
    ]
    assert standings.to_polars()["reference_bound"].to_list() == [None, 2.5, None, None]


@pytest.mark.long
def test_a_plan_that_is_merely_tolerated_sets_no_record(tmp_path):
    (run,) = bf.run_tournament(
        instances=instance(),
        entrants=picker(share=1 - 5e-7),
        references={"instance": "rate 10", "best_known": 2, "bound": 2},
        store=tmp_path / "cup.sqlite",
    ).runs
    assert run.solved
    assert not (run.beats_reference or run.refutes_reference)


@pytest.mark.long
def test_a_reference_stands_in_for_the_solver_of_hindsight(tmp_path):
    (run,) = bf.run_tournament(
        instances=MONTHS / "may.yaml",
        entrants={"controller": "by-capacity"},
        references={"instance": "may", "best_known": 10},
        store=tmp_path / "cup.sqlite",
    ).runs
    assert run.regret == pytest.approx(run.result.objective / 10 - 1)


@pytest.mark.parametrize(
    ("reference", "phrase"),
    [
        ({"instance": "rate 11"}, "references row 1: .*did you mean 'rate 10'"),
        ({"instance": "rate 10", "best": 1}, "'best' is not a field"),
        ({"instance": "rate 10", "bound": "inf"}, "give a finite number"),
        ({"instance": "rate 10", "best_known": 1, "bound": 2}, "is better than the bound"),
        ("rate 10", "is not a reference"),
    ],
)
def test_a_bad_reference_is_named(tmp_path, reference, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        plan_only(instances=instance(), entrants="mph", references=reference, store=tmp_path / "s")


@pytest.fixture
def folder(tmp_path):
    bf.save(instance(10), tmp_path / "ten.yaml")
    bf.save(instance(20), tmp_path / "twenty.yaml")
    (tmp_path / "suites.py").write_text(SUITES)
    return tmp_path


@pytest.mark.long
def test_a_suite_brings_its_entrants_limits_and_references_to_its_own_instances(folder):
    namesake = (folder / "twenty.yaml").read_text().replace("rate 20", "rate 10")
    (folder / "namesake.yaml").write_text(namesake)
    (folder / "cup.yaml").write_text("plugins: suites.py\nsuite: one\ninstances: namesake.yaml")
    done = bitfreight("tournament", "cup.yaml", cwd=folder)
    assert "Suite one, version 3, at its own limits." in done.stdout
    standings = bf.load_standings(shutil.move(folder / "cup.sqlite", folder / "alone.sqlite"))
    assert standings.limits["time_limit"] == 7
    assert [(run.entrant, run.best_known) for run in standings.runs] == [("mph", 2), ("mph", 0.5)]


@pytest.mark.long
def test_suites_must_agree_on_a_limit_unless_a_flag_replaces_it(folder):
    words = ["tournament", "--plugin=suites.py", "--suite=one", "--suite=two"]
    assert "suites one and two differ in time_limit" in bitfreight(*words, cwd=folder).stderr
    done = bitfreight(*words, "--time-limit=9", cwd=folder)
    assert "The suite's limits were not kept: time_limit was 9, not 7." in done.stdout
    suites = bf.load_standings(folder / "one+two.sqlite").suites
    assert [(one["name"], one["limits_kept"]) for one in suites] == [("one", False), ("two", True)]
