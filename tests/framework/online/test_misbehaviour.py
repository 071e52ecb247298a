"""A controller that fails at a step loses that step, and no more."""

import gc
import os
import sys
import threading
import time

import pytest

import bitfreight as bf
from tests.framework.online.scripts import ON_CHEAP, ON_DEAR, play, scripted, sites_used, wan


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda: 1 / 0, "ZeroDivisionError"),
        (lambda: sys.exit(3), "sys.exit(3)"),
        (lambda: None, "'None' is not an array of numbers"),
        (lambda: "dear", "'dear' is not an array of numbers"),
        (lambda: object(), "it holds a object"),
        (lambda: [0, 1], "the shape (2,)"),
        (lambda: [[0, 1], [1]], "differ in length"),
        (lambda: [[-1, 2]], "c at cheap is -1"),
        (lambda: [[1, float("nan")]], "c at dear is nan"),
        (lambda: [[0, 0]], "c has demand, but no weight"),
    ],
)
def test_the_last_good_decision_stands_and_the_step_is_counted(fault, cause):
    def decide(self, seen):
        return ON_DEAR if seen.slot < 2 else fault() if seen.slot == 2 else ON_CHEAP

    result = play(wan(), scripted(decide))
    assert (result.status, result.steps, result.lost_steps) == ("feasible", 6, 1)
    assert sites_used(result) == ["dear"] * 3 + ["cheap"] * 3
    assert "Step 2 was lost" in result.message
    assert cause in result.message


def test_a_controller_with_no_good_decision_has_failed():
    result = play(wan(), scripted(lambda self, seen: None))
    assert (result.status, result.lost_steps) == ("error", 6)
    assert result.objective == 3 * 1 + 3 * 3  # split by capacity


def test_one_that_cannot_start_has_no_plan():
    def refuse(self, network, history, run):
        raise bf.Unsupported("it needs a history")

    refused = play(wan(), scripted(start=refuse))
    assert (refused.status, refused.ending, refused.plan) == ("no_plan", "unsupported", None)
    crashed = play(wan(), scripted(start=lambda *_: 1 / 0))
    assert (crashed.status, crashed.ending, crashed.plan) == ("error", "crashed", None)
    assert "Traceback" in crashed.log


@pytest.mark.long
def test_after_a_hang_or_a_death_it_is_shown_the_past_and_goes_on():
    def start(self, network, history, run):
        self.run = run
        self.slots = []

    def decide(self, seen):
        self.slots.append(seen.slot)
        if seen.slot == 1:
            time.sleep(600)
        if seen.slot == 3:
            os._exit(7)
        if seen.slot == 5:
            self.run.note(f"saw {self.slots}")
            print("the last step")
        return ON_DEAR if seen.slot == 2 else ON_CHEAP

    result = play(wan(), scripted(decide, start), isolated=True, step_limit=0.3)
    assert (result.status, result.lost_steps) == ("feasible", 2)
    assert sites_used(result) == ["cheap", "cheap", "dear", "dear", "cheap", "cheap"]
    assert result.message.splitlines() == [
        "Step 1 was lost: it took over 0.3 s",
        "Step 3 was lost: its process exited with status 7",
        "saw [0, 2, 4, 5]",
    ]
    assert "the last step" in result.log


@pytest.mark.long
def test_one_that_keeps_dying_is_given_up():
    dying = scripted(lambda self, seen: os._exit(1) if seen.slot else ON_DEAR)
    result = play(wan(range(1, 51)), dying, isolated=True)
    assert (result.status, result.lost_steps) == ("error", 49)
    assert set(sites_used(result)) == {"dear"}
    assert "was not started again" in result.message


@pytest.mark.long
def test_its_process_has_neither_the_instance_nor_a_path(tmp_path, monkeypatch):
    paths = [tmp_path / "secret-1.json", tmp_path / "secret-2.json"]
    for path, name in zip(paths, ("past", "future"), strict=True):
        bf.save(bf.load(wan(name=name)), path)
    monkeypatch.setattr(sys, "argv", ["bitfreight", "backtest", str(paths[1])])

    def start(self, network, history, run):
        import pickle

        names = [one.name for one in gc.get_objects() if bf.Instance in type(one).__mro__]
        held = pickle.dumps((network, history, sys.argv, sys.orig_argv))
        run.note(f"{names} {b'secret-' in held}")

    result = play(paths[1], scripted(start=start), history=paths[0], isolated=True)
    assert result.message == "['past'] False"


@pytest.mark.parametrize("part", [lambda one: one, lambda one: one.clients.demand])
def test_one_that_holds_its_instance_is_refused(part):
    instance = bf.load(wan())
    held = part(instance)
    with pytest.raises(bf.InputError, match="refers to an instance that it is to play"):
        play(instance, scripted(lambda self, seen: held), isolated=True)


def test_one_that_cannot_be_pickled_is_refused_rather_than_forked():
    lock = threading.Lock()
    with pytest.raises(bf.InputError, match=r"cannot be handed to another process.*lock"):
        play(wan(), scripted(lambda self, seen: lock), isolated=True)
