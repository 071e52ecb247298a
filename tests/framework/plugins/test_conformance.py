"""The suite passes the built-in solvers, and catches a solver that breaks each rule."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

import bitfreight as bf
from bitfreight.testing import check_solver
from tests.framework.plugins.sources import CACHING, solver_source, write
from tests.support import bitfreight

pytestmark = pytest.mark.long

# One with a required option, such as `command`, cannot run as it is and has its own tests.
BUILT_IN = [
    (problem["name"], solver["name"])
    for problem in bf.catalog()["problems"]
    for solver in problem["solvers"]
    if not any(option["required"] for option in solver["options"])
]
NOTHING = {"cached": {"file": []}}


def findings_for(script, problem="caching", **keywords):
    bf.register(CACHING)
    members = {"name": "scripted", "problem": problem, "solve": staticmethod(script)}
    findings = check_solver(type("Scripted", (bf.Solver,), members), **keywords)
    return {finding.check: finding for finding in findings}


def with_outcome(findings, outcome):
    return {check for check, finding in findings.items() if finding.outcome == outcome}


@pytest.mark.parametrize(("problem", "solver"), BUILT_IN)
def test_built_in_solvers_conform(problem, solver):
    findings = check_solver(solver, problem)
    assert [str(one) for one in findings if one.outcome == "failed"] == []
    assert {one.check: one.outcome for one in findings}["valid-plans"] == "passed"


def overfills(instance, run):
    run.offer(NOTHING)
    run.offer({"cached": {"file": instance.files.name}})


def crashes(instance, run):
    run.offer(NOTHING)
    raise KeyError("oops")


def finds_nothing(instance, run):
    pass


def ignores_the_clock(instance, run):
    run.offer(NOTHING)
    if run.iterations is None:
        time.sleep(60)


def ignores_the_seed(instance, run):
    files, room, cached = instance.files, instance.disk, []
    for file in np.random.permutation(len(files)):  # noqa: NPY002
        if (room := room - files.size[file]) >= 0:
            cached.append(file)
    run.offer({"cached": {"file": cached}})


def claims_its_plan_is_best(instance, run):
    run.offer(NOTHING)
    run.offer_bound(0)


def refutes_itself(instance, run):
    run.offer(NOTHING)
    run.declare_infeasible("surely")


def edits_a_column(instance, run):
    run.offer(NOTHING)
    instance.files.size.flags.writeable = True
    instance.files.size[3] += 1


def leaves_a_cache(instance, run):
    run.offer(NOTHING)
    vars(instance)["memo"] = 1


@pytest.mark.parametrize(
    ("script", "check", "words"),
    [
        (overfills, "valid-plans", "disk size"),
        (crashes, "valid-plans", "KeyError"),
        (finds_nothing, "valid-plans", "no plan for any sample"),
        (ignores_the_clock, "time-limit", "ran past 1 s"),
        (ignores_the_seed, "repeatable", "run.rng"),
        (claims_its_plan_is_best, "truthful-bounds", "The solver auto found it"),
        (refutes_itself, "truthful-bounds", "no plan exists is refuted"),
        (edits_a_column, "instance-unchanged", "instance.files.size"),
        (leaves_a_cache, "instance-unchanged", "instance.memo"),
    ],
)
def test_a_broken_rule_fails_its_own_check_alone(script, check, words):
    findings = findings_for(script, time_limit=1)
    assert with_outcome(findings, "failed") == {check}
    assert words in findings[check].detail


def test_a_plan_for_an_infeasible_instance_fails():
    from bitfreight_plugins.provisioning.starter import serve_in_order

    def hopes(instance, run):
        plan = serve_in_order(instance, range(len(instance.requests)), run)
        run.offer(plan or {"allocations": {"request": [], "source": [], "rate_mbps": []}})

    assert with_outcome(findings_for(hopes, "provisioning"), "failed") == {"infeasible-instances"}


def test_calling_a_feasible_instance_infeasible_fails():
    findings = findings_for(lambda _, run: run.declare_infeasible("surely"))
    assert "truthful-bounds" in with_outcome(findings, "failed")


def test_a_check_that_cannot_be_made_is_skipped():
    def uses_all_its_time(instance, run):
        run.offer(NOTHING)
        time.sleep(run.time_left)

    def declines(instance, run):
        raise bf.Unsupported("no caches")

    skipped = with_outcome(findings_for(uses_all_its_time, time_limit=0.2), "skipped")
    assert skipped == {"repeatable", "truthful-bounds", "infeasible-instances"}
    assert {finding.outcome for finding in findings_for(declines).values()} == {"skipped"}


def test_the_command_exits_with_1_on_a_failed_check_or_a_broken_plugin(tmp_path):
    idle, broken = write(tmp_path / "a.py", solver_source()), write(tmp_path / "b.py", "1 / 0")
    done = bitfreight("plugin", "test", "--plugin", idle, "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["passed"]) == (1, False)
    assert report["findings"][0]["outcome"] == "failed"
    done = bitfreight("plugin", "test", "--plugin", broken)
    assert done.returncode == 1
    assert "ZeroDivisionError" in done.stdout


@pytest.mark.parametrize(
    ("words", "complaint"),
    [([], "name a solver"), (["mhp"], "did you mean 'mph'"), (["mph", "--set", "x=1"], "'x'")],
)
def test_the_command_exits_with_2_on_bad_input(tmp_path, words, complaint):
    done = bitfreight("plugin", "test", *words, cwd=tmp_path)
    assert done.returncode == 2
    assert complaint in done.stderr


def test_the_pytest_helper_fails_and_skips_as_the_suite_does(tmp_path):
    test = "class TestMine(bf.testing.SolverTests):\n    solver = Mine\n"
    write(tmp_path / "test_mine.py", solver_source() + test)
    command = [sys.executable, "-m", "pytest", "-q"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert "1 failed, 3 passed, 2 skipped" in done.stdout


def test_the_suite_does_not_need_pytest():
    code = "import sys, bitfreight.testing; sys.exit('pytest' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
