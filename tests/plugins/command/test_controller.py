"""The controller `command`, with real programs."""

import gc
import json
import sys

import psutil
import pytest

import bitfreight as bf

PRELUDE = """
import json, os, sys, time
def say(**message): print(json.dumps(message), flush=True)
def steps():
    global opening
    opening = json.loads(input())
    say(ready=True)
    return (json.loads(line)["seen"] for line in sys.stdin)
"""
CHEAP, DEAR = [[1, 0]], [[0, 1]]


def period(*demand):
    sites = [
        {"name": "cheap", "price_per_mbps": 1, "capacity": 9000},
        {"name": "dear", "price_per_mbps": 2},
    ]
    clients = [{"name": "c", "demand": list(demand)}]
    return bf.load(
        {"problem": "cloud-wan", "slots": len(demand), "sites": sites, "clients": clients}
    )


def play(code, instances=None, isolated=False, **keywords):
    options = {"command": [sys.executable, "-S", "-c", PRELUDE + code]}
    instances = instances or period(10, 20, 30)
    return bf.backtest(
        instances, "command", options=options, hindsight=0, isolated=isolated, **keywords
    )


def test_the_program_is_told_the_past_and_its_limits_but_never_the_future(capsys):
    code = f"""
for seen in steps():
    say(told=seen, opening=opening, environment=dict(os.environ))
    say(decision={CHEAP})
"""
    history = period(1, 2, 3)
    result = play(code, period(10, 20, 7654.5), history=history, seed=7, iterations=5, step_limit=9)
    printed = capsys.readouterr().out
    first, _, last = map(json.loads, printed.splitlines())
    assert (result.objective, result.lost_steps) == (7654.5, 0)
    assert "7654.5" not in printed
    assert first["opening"]["history"] == [history.to_dict()]
    assert first["opening"]["network"]["sites"] == ["cheap", "dear"]
    assert (first["told"]["demand"], first["told"]["capacity"]) == ([None], [9000, 1e308])
    assert (last["told"]["slot"], last["told"]["demand"]) == (2, [20])
    keys = ("LAG", "SEED", "ITERATIONS", "STEP_LIMIT")
    assert [first["environment"][f"BITFREIGHT_{key}"] for key in keys] == ["1", "7", "5", "9"]


def test_a_program_may_print_much_before_it_reads_a_long_history(capsys):
    code = f"print('chatter\\n' * 20_000)\nfor seen in steps(): say(decision={DEAR}, note='fine')"
    result = play(code, history=period(*range(30_000)))
    assert (result.objective, result.message) == (60, "fine")


def test_nonsense_loses_one_step_and_a_stray_answer_none():
    code = f"""
for seen in steps():
    say(ready=True)
    say(decision="left" if seen["slot"] == 1 else {CHEAP})
"""
    result = play(code)
    assert (result.objective, result.lost_steps) == (30, 1)
    assert "Step 1 was lost" in result.message
    assert "out of turn" in result.message


def test_a_program_that_exits_loses_that_step_and_is_started_again():
    code = f"""
for seen in steps():
    if seen["slot"] == 1: sys.exit(3)
    say(decision={CHEAP} if seen["slot"] == 0 else {DEAR})
"""
    result = play(code)
    assert (result.objective, result.lost_steps) == (20 + 60, 1)
    assert "exited with status 3" in result.message


def test_a_program_that_always_exits_is_given_up(tmp_path):
    diary = tmp_path / "diary"
    result = play(f"open({str(diary)!r}, 'a').write('x'); next(steps())", period(*range(1, 20)))
    assert (result.status, result.lost_steps, diary.read_text()) == ("error", 19, "xxxxx")


@pytest.mark.parametrize(
    ("code", "status", "words"),
    [
        ("say(unsupported='no commits')", "no_plan", "cannot do this: no commits"),
        ("sys.exit(4)", "error", "did not start"),
    ],
)
def test_a_program_that_does_not_start_says_why(code, status, words):
    result = play(code)
    assert result.status == status
    assert words in result.message


def test_each_period_has_a_new_program_and_none_is_left():
    code = f"for seen in steps(): say(decision={CHEAP}, note=os.getpid())\ntime.sleep(60)"
    result = play(code, [period(1, 2), period(3, 4)])
    gc.collect()
    programs = {int(one.message) for one in result.periods}
    assert len(programs) == 2
    assert not any(map(psutil.pid_exists, programs))


@pytest.mark.slow
def test_a_program_that_hangs_is_stopped_and_catches_up():
    code = f"""
for count, seen in enumerate(steps()):
    if seen["slot"] == 1: time.sleep(60)
    say(decision={CHEAP}, note=f"slot {{seen['slot']}} is line {{count}}")
"""
    result = play(code, isolated=True, step_limit=0.4)
    assert (result.objective, result.lost_steps) == (30, 1)
    assert "flush" in result.message
    assert "slot 2 is line 1" in result.message
