import csv
import json
import os
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf
from tests.framework.scripted import INSTANCE, plan_costing, solve_with
from tests.plugins.provisioning.tiny import document


@pytest.fixture(scope="module")
def result():
    return bf.solve(INSTANCE)


def test_a_saved_result_opens_whole(result, tmp_path):
    bf.save(result, tmp_path / "r.json")
    assert bf.load_result(tmp_path / "r.json") == result
    assert bf.load_result(tmp_path / "r.json", INSTANCE).plan["allocations"]["source"] == [0]


def test_a_result_opened_without_its_instance_is_checked_by_name(tmp_path):
    bf.save(solve_with(lambda run: run.offer(plan_costing(3))), tmp_path / "r.json")
    assert bf.check(INSTANCE, bf.load_result(tmp_path / "r.json")).objective == 3


def test_a_result_of_a_later_format_is_refused(result, tmp_path):
    (tmp_path / "r.json").write_text(json.dumps(result.summary() | {"format": 2}))
    with pytest.raises(bf.InputError, match=r"field format: '2'.*upgrade"):
        bf.load_result(tmp_path / "r.json")


@pytest.mark.parametrize(
    ("change", "constraint"),
    [
        ({"objective": 0.99}, "objective"),
        ({"objective": 1.01}, "objective"),
        ({"bound": 1.5}, "claim"),
        ({"status": bf.Status.INFEASIBLE}, "claim"),
        ({"bound": 0.5}, "status"),
        ({"plan": None}, "plan"),
    ],
)
def test_check_rejects_what_a_result_wrongly_states(result, change, constraint):
    (violation,) = bf.check(INSTANCE, replace(result, **change)).violations
    assert violation.constraint == constraint


def test_a_number_in_a_file_is_never_taken_for_a_row_of_names(tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(plan_costing(1)))
    (violation,) = bf.check(INSTANCE, tmp_path / "plan.json").violations
    assert "give the name, as text" in violation.detail


@pytest.mark.parametrize("suffix", [".csv", ".json"])
@given(st.text("=+-@'\" ,;|\t\nA1é名", min_size=1, max_size=5).filter(str.strip))
def test_any_name_survives_a_saved_plan(tmp_path, suffix, name):
    instance = document({name: None}, [5])
    bf.save(bf.solve(instance, "mph", isolated=False), tmp_path / f"plan{suffix}")
    assert bf.check(instance, tmp_path / f"plan{suffix}").objective == 1


def test_a_name_like_a_formula_stays_text_in_a_spreadsheet(tmp_path):
    bf.save(bf.solve(document({"=1+1": None}, [5])), tmp_path / "plan.csv")
    with (tmp_path / "plan.csv").open() as table:
        assert list(csv.reader(table)) == [
            ["request", "source", "rate_mbps"],
            ["0", "'=1+1", "5.0"],
        ]


def test_a_failed_write_leaves_the_earlier_file_and_no_other(result, tmp_path, monkeypatch):
    def disk_full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "r.json").write_text("earlier")
    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(bf.InputError, match="No space left"):
        bf.save(result, tmp_path / "r.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_plan_is_immutable(result):
    with pytest.raises(ValueError, match="read-only"):
        result.plan["allocations"]["rate_mbps"][0] = 1
    with pytest.raises(TypeError):
        result.plan["allocations"]["rate_mbps"] = [1]


def test_a_plan_may_spell_an_accent_as_two_characters_and_its_format_as_text(tmp_path):
    plan = {"allocations": {"request": [0], "source": ["Zu\u0308rich"], "rate_mbps": [5]}}
    (tmp_path / "r.json").write_text(json.dumps({"format": "1", "plan": plan}))
    assert bf.check(document({"Z\u00fcrich": None}, [5]), tmp_path / "r.json").valid
