import json
import os
import pty
import random
import re
import signal
import sqlite3
import subprocess
import sys
import time
from contextlib import closing, suppress

import pytest

import bitfreight as bf
from tests.framework.tournament.stage import DIARIST, Family, instance, stored_keys, wait_until
from tests.support import BITFREIGHT, bitfreight

pytestmark = pytest.mark.long


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "diarist.py").write_text(DIARIST)
    bf.save(instance(), tmp_path / "one.yaml")
    return tmp_path


def command(*more, options=""):
    solver = f"diarist diary=diary {options}"
    return ["tournament", "one.yaml", "--plugin", "diarist.py", "--solver", solver, "--json", *more]


def newly_played(folder, *more):
    (folder / "diary").write_text("")
    done = bitfreight(*command(*more), cwd=folder)
    assert done.returncode == 0, done.stderr
    return sorted((folder / "diary").read_text().splitlines())


def test_only_what_is_new_or_changed_is_played(folder):
    assert newly_played(folder) == ["0 0"]
    assert newly_played(folder) == []
    assert newly_played(folder, "--seeds", "2") == ["0 1"]
    assert newly_played(folder, "--solver", "diarist diary=diary source=1") == ["1 0"]
    assert newly_played(folder, "--time-limit", "7") == ["0 0"]

    renamed = instance().to_dict() | {"name": "another name, layout and format"}
    (folder / "one.yaml").write_text(json.dumps(renamed))
    assert newly_played(folder) == []
    bf.save(instance(rate=11), folder / "one.yaml")
    assert newly_played(folder) == ["0 0"]


def test_editing_a_solver_or_a_file_that_it_imports_plays_it_again(folder):
    (folder / "beside.py").write_text("NAP = 0")
    (folder / "diarist.py").write_text(DIARIST + "        import beside\n")
    assert newly_played(folder) == ["0 0"]
    (folder / "beside.py").write_text("NAP = 1")
    assert newly_played(folder) == ["0 0"]
    (folder / "diarist.py").write_text(DIARIST + "        import beside  # edited\n")
    assert newly_played(folder) == ["0 0"]
    assert newly_played(folder) == []


def test_a_solver_in_a_notebook_is_played_again_only_when_its_code_changes(folder):
    def cell(pause):
        code = DIARIST.replace("self.options.nap", "pause()") + (
            f"def pause(): return {pause}\n"
            "entrant = {'solver': Diarist, 'options': {'diary': 'diary'}}\n"
            "assert bf.run_tournament(instances='one.yaml', entrants=entrant).runs[0].solved\n"
        )
        subprocess.run([sys.executable, "-c", code], cwd=folder, check=True)
        return len((folder / "diary").read_text().splitlines())

    assert [cell(0), cell(0), cell(0.01)] == [1, 1, 2]


def test_a_solver_that_could_not_prepare_is_tried_again(folder):
    (folder / "diarist.py").write_text(DIARIST + "    def prepare(self): open('licence')\n")
    (run,) = json.loads(bitfreight(*command(), cwd=folder).stdout)["runs"]
    assert (run["status"], "licence" in run["message"]) == ("error", True)
    (folder / "licence").touch()
    assert newly_played(folder) == ["0 0"]


def test_after_kills_at_random_moments_every_run_is_there_exactly_once(folder):
    family, rng, store = Family(), random.Random(0), folder / "tournament.sqlite"
    arguments = command("--seeds", "80", options="nap=0.05")
    for kill in range(5):
        before = stored_keys(store)
        runner = subprocess.Popen([*BITFREIGHT, *arguments], cwd=folder, env=family.environment)
        if kill:  # the first strikes during start-up
            wait_until(lambda before=before: len(stored_keys(store)) > len(before))
        time.sleep(rng.uniform(0, 0.2 if kill else 1.5))
        runner.kill()
        assert runner.wait() == -signal.SIGKILL
        wait_until(lambda: not family.alive(), 10)
        assert set(before) <= set(stored_keys(store))
    finished, _ = len(stored_keys(store)), (folder / "diary").write_text("")

    runs = json.loads(bitfreight(*arguments, cwd=folder).stdout)["runs"]

    assert [(run["seed"], run["status"]) for run in runs] == [(n, "feasible") for n in range(80)]
    assert len(stored_keys(store)) == 80
    assert len((folder / "diary").read_text().splitlines()) == 80 - finished


def test_ctrl_c_keeps_finished_runs_and_drops_those_under_way(folder):
    family, slow = Family(), ("--solver", "diarist diary=diary source=1 nap=1000")
    with subprocess.Popen(
        [*BITFREIGHT, *command(*slow)], cwd=folder, env=family.environment, stdout=subprocess.PIPE
    ) as runner:
        wait_until(lambda: stored_keys(folder / "tournament.sqlite"))
        wait_until(lambda: "1 0" in (folder / "diary").read_text())
        runner.send_signal(signal.SIGINT)
        answer = json.loads(runner.stdout.read())
    assert (runner.returncode, answer["pending"], family.alive()) == (1, 1, [])


def test_a_report_is_made_again_from_the_store_alone(folder):
    first = bitfreight(*command(), cwd=folder).stdout
    (folder / "diarist.py").unlink()
    (folder / "one.yaml").unlink()
    again = bitfreight("tournament", "tournament.sqlite", "--json", "--out", "r.html", cwd=folder)
    assert again.stdout == first
    assert "diarist" in (folder / "r.html").read_text()
    standings = bf.load_standings(folder / "tournament.sqlite")
    assert bf.check(instance(), standings.result_of(standings.runs[0])).objective == 1


def test_another_file_is_never_used_as_a_store(folder):
    with closing(sqlite3.connect(folder / "accounts.sqlite")) as other:
        other.execute("CREATE TABLE accounts (name)")
    for name in ("accounts.sqlite", "one.yaml"):
        before = (folder / name).read_bytes()
        done = bitfreight(*command("--store", name), cwd=folder)
        assert (done.returncode, "not a tournament's store" in done.stderr) == (2, True)
        assert (folder / name).read_bytes() == before


def test_a_terminal_shows_a_live_table(folder):
    screen, terminal = pty.openpty()
    arguments = command("--seeds", "4", options="nap=0.6")
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "150"}
    with subprocess.Popen([*BITFREIGHT, *arguments], cwd=folder, stderr=terminal, env=environment):
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how a terminal says that it was closed
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert re.search(rb"diarist.* \(provisioning\) +[1-3]/4 +[1-3] +0 +0.00%", shown)
