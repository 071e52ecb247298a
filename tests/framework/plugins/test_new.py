"""`plugin new` writes a package that works with no file edited."""

import json
import os
import subprocess
import sys

import pytest

import bitfreight as bf
from bitfreight.testing import check_solver
from tests.framework.plugins.sources import CACHING, CINEMA, write
from tests.support import bitfreight

pytestmark = pytest.mark.long

PROBLEMS = [problem["name"] for problem in bf.catalog()["problems"]]


def python(*words, **keywords):
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True, **keywords)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def assert_conforms(folder, problem):
    bf.register(next(folder.glob("src/*/solver.py")))
    outcomes = {one.check: one.outcome for one in check_solver(folder.name, problem)}
    assert "failed" not in outcomes.values()
    assert outcomes["valid-plans"] == "passed"


def test_packages_with_awkward_names_install_solve_and_pass_their_tests(tmp_path):
    names = ["my-solver", "2opt", "class", "random"]
    assert bitfreight("plugin", "new", names[0], "--problem=provisioning", cwd=tmp_path).stdout
    for name in names[1:]:
        bf.new_plugin(name, "provisioning", parent=tmp_path)
    flags = ["--no-deps", "--no-build-isolation", "--no-index", "--target", tmp_path / "site"]
    python("-m", "pip", "install", *flags, *(tmp_path / name for name in names))
    env = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
    for name in names:
        done = bitfreight("solve", CINEMA, "--solver", name, "--json", env=env, cwd=tmp_path)
        assert json.loads(done.stdout)["status"] == "feasible"
    assert "5 passed, 1 skipped" in python("-m", "pytest", "-q", cwd=tmp_path / "random", env=env)
    done = bitfreight("plugin", "test", cwd=tmp_path / "2opt", env=env)
    assert (done.returncode, done.stdout.splitlines()[0]) == (0, "2opt on provisioning")
    assert "5 passed, 0 failed, 1 skipped" in done.stdout


@pytest.mark.parametrize("problem", PROBLEMS)
def test_every_problem_gets_a_solver_that_conforms(tmp_path, problem):
    assert_conforms(bf.new_plugin("fresh", problem, parent=tmp_path), problem)


def test_a_problem_with_no_starter_gets_one_that_builds_on_its_solver(tmp_path):
    bf.register(CACHING)
    folder = bf.new_plugin("fresh", "caching", parent=tmp_path)
    assert "4 passed, 2 skipped" in python("-m", "pytest", "-q", cwd=folder)
    bf.register(next(folder.glob("src/*/solver.py")))
    instance = bf.generate("caching")
    assert bf.solve(instance, "fresh").objective == bf.solve(instance).objective


def test_a_problem_with_no_solver_gets_the_empty_plan(tmp_path):
    bf.register(write(tmp_path / "bare.py", CACHING.read_text().partition("class MostWanted")[0]))
    assert_conforms(bf.new_plugin("fresh", "caching", parent=tmp_path), "caching")


@pytest.mark.parametrize(
    ("name", "problem", "complaint"),
    [
        ("mph", "provisioning", "already has a solver 'mph'"),
        ("command", "provisioning", "already has a solver 'command'"),
        ("there", "provisioning", "already exists"),
        ("../up", "provisioning", "cannot name a solver"),
        ("two words", "provisioning", "cannot name a solver"),
        ("", "provisioning", "cannot name a solver"),
        ("fresh", "provisoning", "did you mean 'provisioning'"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, name, problem, complaint):
    (tmp_path / "there").mkdir()
    with pytest.raises(bf.InputError, match=complaint):
        bf.new_plugin(name, problem, parent=tmp_path)
    assert list(tmp_path.rglob("*")) == [tmp_path / "there"]
