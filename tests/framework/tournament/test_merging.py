"""Colleagues' stores, and runs that are tried twice."""

import json
import shutil
import sqlite3
import warnings
from contextlib import closing

import pytest

import bitfreight as bf
from tests.framework.tournament.stage import instance, picker, plan_only, stored_keys
from tests.support import bitfreight

pytestmark = [pytest.mark.long, pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")]


def named(rate, name):
    return bf.load(instance(rate).to_dict() | {"name": name})


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    """All the runs that these tests need, so that a colleague's store takes no time to make."""
    return bf.run_tournament(
        instances=[instance(10), instance(20)],
        entrants=[picker(cost=1), picker(cost=2, bound=2)],
        store=tmp_path_factory.mktemp("played") / "all.sqlite",
    ).store


@pytest.fixture
def store_of(played, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def store_of(name, instances, entrants, early=False, **limits):
        path = tmp_path / f"{name}.sqlite"
        plan_only(instances=instances, entrants=entrants, reuse=played, store=path, **limits)
        with closing(sqlite3.connect(path)) as store, store:
            store.execute("DELETE FROM runs WHERE key NOT IN (SELECT key FROM lineup)")
            if early:  # as the first release wrote it
                about = json.loads(store.execute("SELECT about FROM tournament").fetchone()[0])
                about = {key: about[key] for key in ("name", "limits", "maximise")}
                store.execute("UPDATE tournament SET about = ?", [json.dumps(about)])
        return path

    return store_of


def cheap(label="cheap"):
    return picker(label, cost=1)


def dear(label="dear"):
    return picker(label, cost=2, bound=2)


def cells(standings):
    return {(run.instance, run.entrant): run.result.objective for run in standings.runs}


def test_different_entrants_on_the_same_instances_are_ranked_together(store_of):
    ann = store_of("ann", instance(20), dear())
    bob = store_of("bob", named(20, "copy"), cheap())
    with closing(sqlite3.connect(bob)) as store, store:
        store.execute("UPDATE runs SET facts = json_set(facts, '$.machine.hardware.cores', '999')")
    before = ann.read_bytes(), bob.read_bytes()
    done = bitfreight("tournament", ann, bob, "--store=all.sqlite")
    assert done.returncode == 0
    assert "Warning: the runs were played on different hardware" in done.stderr
    assert (ann.read_bytes(), bob.read_bytes()) == before
    ann.unlink()
    standings = bf.load_standings("all.sqlite")
    assert cells(standings) == {("rate 20", "dear"): 4, ("rate 20", "cheap"): 2}
    assert [row.entrant for row in standings.problems["provisioning"].table] == ["cheap", "dear"]
    assert all(bf.check(instance(20), standings.result_of(run)).valid for run in standings.runs)


@pytest.mark.parametrize("early", [False, True])
def test_one_label_for_two_entrants_gives_two_rows(store_of, early):
    ann = store_of("ann", instance(20), cheap("mine"), early)
    bob = store_of("bob", instance(20), dear("mine"), early)
    with pytest.warns(bf.InputWarning, match=r"'mine' is now 'mine \(bob\)'"):
        standings = bf.merge_stores([ann, bob])
    assert cells(standings) == {("rate 20", "mine"): 2, ("rate 20", "mine (bob)"): 4}
    assert any("too old" in one for one in standings.warnings) == early


def test_one_name_for_two_instances_gives_two_instances(store_of):
    ann = store_of("ann", named(10, "x"), cheap())
    bob = store_of("bob", named(20, "x"), cheap())
    assert cells(bf.merge_stores([ann, bob])) == {("x", "cheap"): 1, ("x (bob)", "cheap"): 2}


def test_early_stores_keep_namesakes_apart_if_their_runs_tell_against_them(store_of):
    ann = store_of("ann", named(10, "x"), cheap(), early=True)
    bob = store_of("bob", named(20, "x"), dear(), early=True)  # its bound is above ann's plan
    assert not bf.merge_stores([ann, bob]).runs
    ann = store_of("ann", [instance(10), named(20, "x")], cheap(), early=True)
    bf.run_tournament(instances=named(30, "x"), entrants=cheap(), store="bob.sqlite")
    bob = store_of("bob", [instance(10), named(30, "x")], cheap(), early=True)
    assert cells(bf.merge_stores([ann, bob]))["x (bob)", "cheap"] == 3


@pytest.mark.parametrize("early", [False, True])
def test_a_run_that_both_have_counts_once_under_any_label(store_of, early):
    ann = store_of("ann", instance(10), cheap(), early)
    bob = store_of("bob", [instance(10), instance(20)], cheap("baseline"), early)
    standings = bf.merge_stores([ann, bob, ann])
    assert cells(standings) == {("rate 10", "cheap"): 1, ("rate 20", "cheap"): 2}
    assert len(standings.runs) == len(stored_keys(standings.store)) == 2


def test_an_instance_that_an_entrant_lacks_is_ranked_once_a_later_merge_brings_the_run(store_of):
    ann = store_of("ann", [instance(10), instance(20)], cheap())
    bob = store_of("bob", instance(10), dear())
    with pytest.warns(bf.InputWarning, match=r"dear never played 1 .*\(rate 20\)"):
        first = bf.merge_stores([ann, bob])
    assert ({run.instance for run in first.runs}, first.pending) == ({"rate 10"}, 1)
    with warnings.catch_warnings(action="error"):
        late = store_of("late", instance(20), dear())
        second = bf.merge_stores([first.store, late], store="again.sqlite")
    assert (len(second.runs), second.pending) == (4, 0)


def test_a_merge_refuses_other_limits_and_replaces_no_tournament(store_of):
    ann = store_of("ann", instance(), cheap())
    bob = store_of("bob", instance(), dear(), time_limit=5)
    with pytest.raises(bf.InputError, match=r"its time_limit is 5, but that of .*ann.sqlite is 60"):
        bf.merge_stores([ann, bob])
    with pytest.raises(bf.InputError, match="one of the stores to merge"):
        bf.merge_stores([ann], store=ann)
    with pytest.raises(bf.InputError, match="holds another tournament"):
        bf.merge_stores([ann], store=bob)
    assert not stored_keys("merged.sqlite")


def test_retry_plays_only_what_failed_and_keeps_every_try(played, tmp_path):
    licence = tmp_path / "licence"
    entrants = [cheap(), picker("frail", needs=str(licence))]
    cup = {"instances": instance(), "entrants": entrants, "store": tmp_path / "cup.sqlite"}
    failed = bf.run_tournament(**cup, reuse=played)
    before = shutil.copy(failed.store, tmp_path / "before.sqlite")
    licence.touch()
    assert plan_only(**cup)[0].reused == 2
    tally, stopped = plan_only(**cup, retry=True)
    assert (tally.reused, stopped.runs) == (1, failed.runs)
    retried = bf.run_tournament(**cup, retry=True)
    assert [run.status for run in failed.runs] == ["feasible", "error"]
    assert [run.status for run in retried.runs] == ["feasible", "feasible"]
    assert len(stored_keys(retried.store)) == len(stored_keys(before)) + 1
    for order in (1, -1):
        merged = bf.merge_stores([before, retried.store][::order], store=tmp_path / f"{order}")
        assert merged.runs == retried.runs
