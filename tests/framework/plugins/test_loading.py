"""Plugins that come through entry points and through `--plugin`."""

import json
import os

import pytest

from tests.framework.plugins.sources import BROKEN, CACHING, CINEMA, HOOK, solver_source, write
from tests.support import bitfreight

GREET = '''print("imported")

def greet(name: str):
    """Say hello to someone."""
    print(f"hello {name}")
'''
NOISE = """
import atexit, os
print("noise from print")
os.write(1, b"noise from a library")
atexit.register(print, "noise at exit")
"""


@pytest.fixture
def installed(tmp_path):
    """The environment of a user with a package that has good and broken entry points."""
    modules = {name: source for name, (source, _, _) in BROKEN.items()}
    modules["good"] = solver_source() + HOOK
    modules["decorated"] = solver_source("decorated", decorator="@bf.register")
    for name, source in {**modules, "greeting": GREET}.items():
        write(tmp_path / f"{name}.py", source)
    info = tmp_path / "acme-1.0.dist-info"
    write(info / "METADATA", "Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    points = "".join(f"{name} = {name}\n" for name in modules)
    commands = "[bitfreight.commands]\ngreet = greeting:greet\n"
    write(info / "entry_points.txt", f"[bitfreight]\n{points}{commands}")
    return os.environ | {"PYTHONPATH": str(tmp_path)}


def assert_all_are_explained(listed):
    assert len(listed["failures"]) == len(BROKEN)
    for name, (_, cause, fix) in BROKEN.items():
        [failure] = [one for one in listed["failures"] if name in one["plugin"]]
        assert cause in failure["cause"]
        assert fix in failure["fix"]


@pytest.mark.long
def test_broken_entry_points_are_listed_and_the_rest_work(installed):
    listed = json.loads(bitfreight("list", "provisioning", "--json", env=installed).stdout)
    assert_all_are_explained(listed)
    solvers = {one["name"]: one["description"] for one in listed["problems"][0]["solvers"]}
    assert {"mine", "decorated"} <= solvers.keys()
    assert "later" not in solvers
    assert "min-plus" in solvers["mph"]
    done = bitfreight("solve", CINEMA, "--solver", "mine", "--json", env=installed)
    assert json.loads(done.stdout)["message"].endswith("first")


def test_an_external_command_is_imported_only_when_called(installed):
    overview = bitfreight("--help", env=installed).stdout
    assert "Say hello to someone." in overview
    assert "imported" not in overview
    assert bitfreight("greet", "you", env=installed).stdout == "imported\nhello you\n"


@pytest.mark.long
def test_broken_files_are_listed_or_warned_of_and_the_rest_work(tmp_path):
    flags = [f"--plugin={write(tmp_path / f'{name}.py', one[0])}" for name, one in BROKEN.items()]
    assert_all_are_explained(json.loads(bitfreight("list", "--json", *flags).stdout))
    assert "fix: rename the solver" in bitfreight("list", *flags).stdout
    done = bitfreight("generate", "provisioning", "--out", tmp_path / "one.yaml", *flags)
    assert done.returncode == 0
    assert done.stderr.count("Warning: plugin") == len(BROKEN)


def test_a_missing_file_is_bad_input():
    done = bitfreight("list", "--plugin", "absent.py")
    assert done.returncode == 2
    assert "absent.py: there is no such plugin file" in done.stderr


@pytest.mark.long
def test_a_problem_from_a_file_works_in_each_command_and_its_prints_stay_out_of_json(tmp_path):
    def run(*words):
        return bitfreight(*words, "--plugin", "noisy.py", cwd=tmp_path)

    write(tmp_path / "noisy.py", CACHING.read_text() + NOISE)
    run("generate", "caching", "--out", "one.yaml")
    solved = run("solve", "one.yaml", "--out", "result.json", "--json")
    checked = run("check", "one.yaml", "result.json", "--json")
    result = json.loads(solved.stdout)
    assert 0 < json.loads(checked.stdout)["objective"] == result["objective"] <= result["bound"]
    assert solved.stderr.count("noise") == 3
