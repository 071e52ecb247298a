import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from tests.support import BITFREIGHT, CASES, bitfreight

MIXED = CASES / "provisioning-mixed-1.yaml"


@pytest.mark.slow
def test_json_is_one_object_and_nothing_else():
    done = bitfreight("solve", MIXED, "--json")
    answer = json.loads(done.stdout)
    assert done.returncode == 0
    assert (answer["problem"], answer["solver"], answer["status"]) == (
        "provisioning",
        "auto",
        "optimal",
    )
    assert answer["objective"] == pytest.approx(11.637266) == answer["bound"]
    assert answer["gap"] <= 1e-6 < answer["seconds"]


@pytest.mark.slow
def test_without_a_plan_the_exit_status_is_1_and_the_report_says_why(tmp_path):
    outputs = ["--out", tmp_path / "r.html", "--out", tmp_path / "r.csv"]
    done = bitfreight("solve", CASES / "provisioning-cinema-k2-3h.yaml", "--json", *outputs)
    assert (done.returncode, json.loads(done.stdout)["objective"]) == (1, None)
    assert "962.963 Mb/s short" in (tmp_path / "r.html").read_text()
    assert not (tmp_path / "r.csv").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["solve", "absent.yaml"], "absent.yaml: there is no such file"),
        (["solve", MIXED, "--solver", "mhp"], "did you mean 'mph'"),
        (["solve", MIXED, "--solver", "mph", "--set", "ordr=best"], "did you mean 'order'"),
        (["solve", MIXED, "--solver", "mph", "--set", "step_mbps=fine"], "step_mbps: 'fine'"),
        (["solve", MIXED, "--set", "order"], "write KEY=VALUE"),
        (["solve", MIXED, "--time-limit", "nan"], "time_limit: 'nan'"),
        (["solve", MIXED, "--out", "r.pdf"], "use .csv, .html, .json"),
        (["solve", MIXED, "--out", "absent/r.json"], "the folder absent does not exist"),
        (["check", MIXED, MIXED], "'.yaml' is not a format for a result"),
        (["generate", "provision", "--out", "x.yaml"], "did you mean 'provisioning'"),
        (
            ["generate", "provisioning", "--preset", "tite", "--out", "x.yaml"],
            "did you mean 'tight'",
        ),
        (["solve"], "Missing argument"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_fix(arguments, phrase, tmp_path):
    done = bitfreight(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert phrase in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.slow
def test_what_a_plugin_wrote_to_a_file_that_it_left_open_is_kept(tmp_path):
    (tmp_path / "diarist.py").write_text(
        "import bitfreight as bf\n"
        "DIARY = open('diary', 'w')\n"
        "class Diarist(bf.Solver):\n"
        "    name, problem = 'diarist', 'provisioning'\n"
        "    def prepare(self): DIARY.write('prepared')\n"
        "    def solve(self, instance, run): pass\n"
    )
    bitfreight("solve", MIXED, "--plugin", "diarist.py", "--solver", "diarist", cwd=tmp_path)
    assert (tmp_path / "diary").read_text() == "prepared"


def test_debug_shows_the_traceback():
    assert "Traceback" in bitfreight("solve", "absent.yaml", "--debug").stderr


@pytest.mark.slow
def test_a_result_may_not_overwrite_its_instance(tmp_path):
    bitfreight("generate", "provisioning", "--out", "i.json", cwd=tmp_path)
    assert (
        "the instance itself"
        in bitfreight("solve", "i.json", "--out", "i.json", cwd=tmp_path).stderr
    )


@pytest.mark.slow
def test_check_accepts_a_saved_result_and_rejects_a_changed_one(tmp_path):
    saved, changed = tmp_path / "r.json", tmp_path / "changed.json"
    bitfreight("solve", MIXED, "--out", saved, "--out", tmp_path / "r.csv")
    assert bitfreight("check", MIXED, saved).returncode == 0
    assert json.loads(bitfreight("check", MIXED, tmp_path / "r.csv", "--json").stdout)["valid"]

    result = json.loads(saved.read_text())
    changed.write_text(json.dumps(result | {"objective": 11}))
    done = bitfreight("check", MIXED, changed)
    assert (done.returncode, "objective: the result says 11," in done.stdout) == (1, True)

    result["plan"]["allocations"]["rate_mbps"][0] -= 1
    changed.write_text(json.dumps(result))
    done = bitfreight("check", MIXED, changed)
    assert (done.returncode, "request rate: request 0 (i for t1)" in done.stdout) == (1, True)


@pytest.mark.slow
def test_list_shows_solvers_options_and_presets():
    listed = bitfreight("list").stdout
    for phrase in ("provisioning:", "mph:", "order=best", "as-given", "scenario-3:", "spare=0.02"):
        assert phrase in listed


@pytest.mark.parametrize(
    ("command", "unwanted"),
    [("--help", {"numpy", "bitfreight_plugins"}), ("list", set())],
)
def test_help_and_list_import_no_solver_library(command, unwanted):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *BITFREIGHT[1:], command],
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip().split(".")[0] for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & ({"numba", "pyscipopt", "highspy", "plotly", "torch"} | unwanted)


@pytest.mark.slow
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best_plan(tmp_path):
    hard = tmp_path / "hard.json"
    bitfreight(
        "generate",
        "provisioning",
        "--preset",
        "tight",
        "--set",
        "sources=30",
        "--set",
        "destinations=150",
        "--out",
        hard,
    )
    screen, terminal = pty.openpty()
    with subprocess.Popen(
        [*BITFREIGHT, "solve", hard, "--json"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "150"},
    ) as process:
        os.close(terminal)
        shown = b""
        while b"Ctrl-C keeps" not in shown:
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.stdout.read())
    os.close(screen)
    assert (process.returncode, answer["status"], answer["ending"]) == (
        0,
        "feasible",
        "interrupted",
    )


@pytest.mark.long
def test_the_demo_ends_with_the_path_of_its_report(tmp_path):
    done = bitfreight("demo", cwd=tmp_path)
    assert (done.returncode, "optimal" in done.stdout) == (0, True)
    assert (tmp_path / done.stdout.splitlines()[-1].removeprefix("Report: ")).is_file()
