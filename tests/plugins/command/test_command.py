"""The solver `command`, with real programs."""

import json
import shlex
import sys
from pathlib import Path

import psutil
import pytest

import bitfreight as bf
from tests.framework.scripted import INSTANCE

PRELUDE = """
import json, os, signal, subprocess, sys, time
def say(**message): print(json.dumps(message), flush=True)
def plan(source): return {"allocations": {"request": [0], "source": [source], "rate_mbps": [10]}}
"""


def run(code, *arguments, instance=INSTANCE, **keywords):
    command = [sys.executable, "-c", PRELUDE + code, *arguments]
    return bf.solve(instance, "command", options={"command": command}, **keywords)


def test_the_program_gets_the_instance_and_the_limits():
    code = "say(instance=json.load(sys.stdin), **{k[11:]: v for k, v in os.environ.items()"
    code += " if k.startswith('BITFREIGHT_')})"
    told = json.loads(run(code, time_limit=20, seed=7, iterations=5, threads=2).log)
    assert told["instance"] == bf.load(INSTANCE).to_dict()
    assert (told["SEED"], told["ITERATIONS"], told["THREADS"]) == ("7", "5", "2")
    assert 15 < float(told["TIME_LIMIT"]) <= 20


def test_the_program_finds_the_start_in_a_file_that_is_gone_afterwards():
    start = run("say(plan=plan('three'))")
    code = "json.load(sys.stdin); path = os.environ['BITFREIGHT_START']\n"
    code += "say(path=path, start=path and json.load(open(path)))"
    told = json.loads(run(code, start=start).log)
    assert told["start"] == {"plan": start.plan.to_dict()}
    assert not Path(told["path"]).exists()
    assert json.loads(run(code).log)["path"] == ""


def test_plans_and_bounds_count_and_other_lines_go_to_the_log():
    result = run(
        "say(plan=plan('three')); os.write(1, b'thinking \\xff\\n[1]\\n{oops\\n')\n"
        "os.write(2, b'aside\\n'); print(json.dumps({'plan': plan('one'), 'bound': 1}), end='')"
    )
    assert (result.status, result.objective, result.bound) == ("optimal", 1, 1)
    assert all(words in result.log for words in ("thinking", "[1]", "{oops", "aside"))
    assert "allocations" not in result.log


def test_infeasibility_is_passed_on():
    result = run("say(infeasible='5 Mb/s short')")
    assert (result.status, result.message) == ("infeasible", "5 Mb/s short")
    assert run("say(infeasible=False)").status == "no_plan"


@pytest.mark.parametrize(
    ("code", "complaint"),
    [
        ("say(plan=plan(0))", "give the name"),
        ("say(plan=[1])", "give a mapping"),
        ("say(bound='low')", "bound 'low' is not a number"),
    ],
)
def test_a_malformed_answer_is_an_error(code, complaint):
    result = run(code)
    assert (result.status, result.plan) == ("error", None)
    assert complaint in result.message


@pytest.mark.parametrize(
    ("ending", "words"), [("sys.exit(3)", "status 3"), ("os.kill(os.getpid(), 9)", "signal 9")]
)
def test_a_bad_exit_is_a_crash_and_keeps_the_plan(ending, words):
    result = run(f"say(plan=plan('two')); {ending}")
    assert (result.status, result.ending, result.objective) == ("error", "crashed", 2)
    assert words in result.message


@pytest.mark.slow
def test_a_program_that_will_not_stop_is_ended_and_its_plans_count_as_they_came(tmp_path):
    """Its second plan waits for the caller to have seen the first."""
    seen = tmp_path / "seen"
    code = (
        "signal.signal(signal.SIGTERM, signal.SIG_IGN); print(os.getpid()); say(plan=plan('two'))\n"
        f"while not os.path.exists({str(seen)!r}): time.sleep(0.01)\n"
        "say(plan=plan('one')); time.sleep(60)"
    )
    result = run(code, time_limit=2, on_progress=lambda _: seen.touch())
    assert (result.status, result.ending, result.objective) == ("feasible", "finished", 1)
    assert not psutil.pid_exists(int(result.log))


def test_a_child_that_holds_the_output_open_does_not_hold_up_the_run(tmp_path):
    child = ["sh", "-c", 'sleep 20; touch "$0"', str(tmp_path / "outlived")]
    result = run(f"subprocess.Popen({child}); say(plan=plan('one'))", time_limit=60)
    assert result.objective == 1
    assert not (tmp_path / "outlived").exists()


def test_a_large_instance_and_much_output_do_not_deadlock():
    spare = [{"name": f"spare-{number}", "size": 1} for number in range(20_000)]
    large = INSTANCE | {"items": INSTANCE["items"] + spare}
    for reading in ("", "json.load(sys.stdin)"):
        code = f"print('x' * 300_000); {reading}\nsay(plan=plan('one'))"
        result = run(code, instance=large, time_limit=20)
        assert (result.ending, result.objective) == ("finished", 1)


def test_text_is_split_at_spaces_and_no_shell_reads_it():
    command = f"{shlex.quote(sys.executable)} -c 'import sys; print(sys.argv[1:])' $HOME * 'a b' ;"
    result = bf.solve(INSTANCE, "command", options={"command": command})
    assert result.log == "['$HOME', '*', 'a b', ';']\n"


@pytest.mark.parametrize(
    ("command", "complaint"),
    [
        ("not-a-program --fast", "there is no program 'not-a-program'"),
        ([__file__], "put its interpreter first"),
        ("", "name a program"),
        ("python 'open", "no closing quotation"),
    ],
)
def test_a_command_that_cannot_start_is_bad_input(command, complaint):
    with pytest.raises(bf.InputError, match=complaint):
        bf.solve(INSTANCE, "command", options={"command": command})


def test_a_python_price_function_is_unsupported():
    result = run("", instance=INSTANCE | {"tunnels": [], "tunnel_defaults": {"price": abs}})
    assert (result.status, result.ending) == ("no_plan", "unsupported")


def test_its_files_are_the_program_and_the_arguments_that_are_files(tmp_path):
    (model := tmp_path / "model.txt").touch()
    words = [sys.executable, __file__, "-v", tmp_path, "x" * 5000, f"--model={model}"]
    solver = bf.find_solver("provisioning", "command")(command=words)
    assert list(solver.files()) == [Path(sys.executable), Path(__file__), model]
