"""Files that users have stored open, whole, in every later release.

Never rewrite a sample. A new format gets a folder of its own, and the old one a migration.
"""

import json
import runpy
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import bitfreight as bf
from bitfreight_envs import GraphObservation, TrainedPolicy
from tests.support import bitfreight

STORED = Path(__file__).with_name("format-1")
WITH_CONTROLLERS = STORED.with_name("format-2")
each_problem = pytest.mark.parametrize(
    "folder", sorted(path.parent for path in STORED.glob("*/result.json")), ids=lambda p: p.name
)


def assert_holds(found, stored):
    """All that was stored is there. A later release may add keys."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value)
    elif isinstance(stored, list):
        for one, value in zip(found, stored, strict=True):
            assert_holds(one, value)
    else:
        assert found == (pytest.approx(stored) if isinstance(stored, float) else stored)


def contents(store):
    """Its format, and every run as it is stored."""
    with closing(sqlite3.connect(store)) as connection:
        (version,) = connection.execute("PRAGMA user_version").fetchone()
        return version, set(connection.execute("SELECT * FROM runs"))


def test_every_problem_has_samples():
    ours = {path.parent.name for path in STORED.parent.glob("*/*/result.json")}
    assert len(ours) == 8
    assert ours <= {problem["name"] for problem in bf.catalog()["problems"]}


@each_problem
@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
def test_an_instance(folder, suffix, tmp_path):
    bf.save(bf.load(folder / f"instance.{suffix}"), tmp_path / "again.json")
    again, stored = (
        path.read_text() for path in (tmp_path / "again.json", folder / "instance.json")
    )
    assert_holds(json.loads(again), json.loads(stored))


@each_problem
def test_a_result_and_its_plan(folder, tmp_path):
    stored = json.loads((folder / "result.json").read_text())
    bf.save(bf.load_result(folder / "result.json"), tmp_path / "again.json")
    assert_holds(json.loads((tmp_path / "again.json").read_text()), stored)
    for answer in ("result.json", "plan.csv"):
        verdict = bf.check(folder / "instance.yaml", folder / answer)
        assert verdict.valid
        assert verdict.objective == pytest.approx(stored["objective"])


@pytest.mark.parametrize("name", ["one-period", "months"])
def test_a_backtest(name, tmp_path):
    folder = STORED.with_name("backtest-format-1")
    stored = json.loads((folder / f"{name}.json").read_text())
    bf.save(bf.load_result(folder / f"{name}.json"), tmp_path / "again.json")
    assert_holds(json.loads((tmp_path / "again.json").read_text()), stored)
    verdict = bf.check(folder / f"{name}.yaml", folder / f"{name}.json")
    assert verdict.valid
    assert verdict.objective == pytest.approx(stored["objective"])


def test_a_tournaments_store(tmp_path):
    standings = bf.load_standings(shutil.copy(STORED / "tournament.sqlite", tmp_path))
    assert_holds(standings.to_dict(), json.loads((STORED / "standings.json").read_text()))
    for run in standings.runs:
        verdict = bf.check(STORED / "provisioning" / "instance.yaml", standings.result_of(run))
        assert verdict.objective == pytest.approx(run.result.objective)


@pytest.mark.slow
def test_a_tournaments_file_plays_on_into_its_store(tmp_path):
    store = shutil.copy(STORED / "tournament.sqlite", tmp_path)
    standings = bf.run_tournament(STORED / "tournament.yaml", store=store)
    assert [row.entrant for row in standings.problems["provisioning"].table] == ["scip", "online"]
    assert (len(standings.runs), standings.pending) == (4, 0)
    assert contents(store)[0] == 1  # which the release that wrote it can still open


def test_a_store_with_controllers(tmp_path):
    standings = bf.load_standings(shutil.copy(WITH_CONTROLLERS / "tournament.sqlite", tmp_path))
    assert_holds(standings.to_dict(), json.loads((WITH_CONTROLLERS / "standings.json").read_text()))
    for run in (run for run in standings.runs if run.result.objective is not None):
        verdict = bf.check(WITH_CONTROLLERS / f"{run.instance}.yaml", standings.result_of(run))
        assert verdict.objective == pytest.approx(run.result.objective)


def test_a_store_of_solvers_takes_format_2_with_its_first_controller_and_stays_whole(tmp_path):
    def interrupt(tally):
        raise KeyboardInterrupt

    store = shutil.copy(STORED / "tournament.sqlite", tmp_path)
    _, runs = contents(store)
    bf.run_tournament(
        instances=WITH_CONTROLLERS / "may.yaml",
        entrants={"controller": "by-capacity"},
        store=store,
        on_progress=interrupt,
    )
    assert contents(store) == (2, runs)
    assert bf.load_standings(store).pending == 2


@pytest.mark.slow
def test_the_runs_of_a_users_solver_are_reused_in_later_releases(tmp_path):
    store = shutil.copy(WITH_CONTROLLERS / "tournament.sqlite", tmp_path)
    words = ["may.yaml", "june.yaml", "--plugin=entrants.py", "--solver=cheapest", "--store", store]
    done = bitfreight("tournament", *words, "--time-limit=20", cwd=WITH_CONTROLLERS)
    assert "2 of 2 runs finished, 2 from the store" in done.stderr
    words[-1:] = [tmp_path / "new.sqlite", store]
    done = bitfreight("tournament", *words, "--time-limit=20", cwd=WITH_CONTROLLERS)
    assert "2 of 2 runs finished, 2 from the store" in done.stderr
    assert contents(store) == contents(WITH_CONTROLLERS / "tournament.sqlite")


def test_stores_of_both_formats_merge_whole(tmp_path):
    samples = [STORED, WITH_CONTROLLERS, WITH_CONTROLLERS]
    copies = [
        shutil.copy(sample / "tournament.sqlite", tmp_path / f"{number}.sqlite")
        for number, sample in enumerate(samples)
    ]
    merged = bf.merge_stores(copies[1:], store=tmp_path / "merged.sqlite")
    assert_holds(merged.to_dict(), json.loads((WITH_CONTROLLERS / "standings.json").read_text()))
    assert contents(merged.store) == contents(copies[1])
    with pytest.raises(bf.InputError, match=r"memory_gb is none, but that of .* is 4"):
        bf.merge_stores(copies, store=merged.store)
    merged = bf.merge_stores(copies[0], store=tmp_path / "solvers.sqlite")
    assert_holds(merged.to_dict(), json.loads((STORED / "standings.json").read_text()))
    assert contents(merged.store) == contents(copies[0])


@pytest.mark.slow
def test_a_store_of_format_1_merges_with_one_of_today(tmp_path):
    old = shutil.copy(STORED / "tournament.sqlite", tmp_path)
    new = bf.run_tournament(
        instances=STORED / "provisioning" / "instance.yaml",
        entrants="mph",
        time_limit=20,
        memory=4,
        store=tmp_path / "new.sqlite",
    )
    with pytest.warns(bf.InputWarning):
        merged = bf.merge_stores([old, new.store], store=tmp_path / "merged.sqlite")
    assert {run.entrant for run in merged.runs} == {"scip", "online", "mph"}
    assert contents(merged.store) == (1, contents(old)[1] | contents(new.store)[1])


def test_controllers_with_another_history_are_not_merged(tmp_path):
    old = shutil.copy(WITH_CONTROLLERS / "tournament.sqlite", tmp_path)
    new = shutil.copy(old, tmp_path / "new.sqlite")
    with closing(sqlite3.connect(new)) as store, store:
        store.execute("""UPDATE runs SET facts = replace(facts, '"april"', '"march"')""")
    with pytest.raises(bf.InputError, match=r"on may, .*another history.*\(march, against april"):
        bf.merge_stores([old, new], store=tmp_path / "merged.sqlite")


def test_a_merged_store_with_a_suite_references_and_sweeps(tmp_path):
    """The store of that folder's tournament at 4 GB, merged with that of format 1."""
    folder = STORED.with_name("merged")
    standings = bf.load_standings(shutil.copy(folder / "tournament.sqlite", tmp_path))
    stored = json.loads((folder / "standings.json").read_text())
    assert_holds(standings.to_dict(), stored)


@pytest.mark.slow
def test_a_checkpoint():
    options = {"checkpoint": STORED / "checkpoint.safetensors"}
    result = bf.solve(STORED / "provisioning" / "instance.yaml", "policy", options=options)
    assert result.objective == pytest.approx(13.942809)


@pytest.mark.long
@pytest.mark.parametrize(("name", "wrapper"), [("bare", None), ("wrapped", GraphObservation)])
def test_a_checkpoint_of_the_users_network(name, wrapper):
    folder = STORED.with_name("own-network")
    network = runpy.run_path(folder / "network.py")["Rows"]
    policy = TrainedPolicy.load(folder / f"{name}.safetensors", network=network, wrapper=wrapper)
    result = bf.solve(STORED / "provisioning" / "instance.yaml", policy, isolated=False)
    assert result.objective == pytest.approx(14.942809)
    assert len(policy.training_instances()) == 6


@pytest.mark.long
def test_the_checkpoint_that_shipped_for_cloud_wan_v0():
    options = {"checkpoint": STORED.with_name("released-policies") / "cloud-wan.safetensors"}
    instance = bf.generate("cloud-wan", "day", seed=5)
    solved = bf.solve(instance, "policy", options=options, isolated=False)
    played = bf.backtest(instance, "policy", options=options, lag=0, hindsight=0, isolated=False)
    assert solved.objective == pytest.approx(4823.242441)
    assert played.objective == pytest.approx(solved.objective)


@pytest.mark.parametrize("suffix", ["yaml", "json", "xlsx"])
def test_an_instance_with_a_calendar(suffix):
    folder = STORED.with_name("calendar")
    instance = bf.load(folder / f"instance.{suffix}")
    assert instance.calendar.labels([0, 2]) == ["2025-03-30 01:50", "2025-03-30 03:00"]
    assert bf.check(instance, folder / "plan.csv").objective == 3
