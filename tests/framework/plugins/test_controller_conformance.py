"""The conformance suite of controllers catches each fault, and passes what `plugin new` writes."""

import json
import subprocess
import sys
import time

import numpy as np
import pytest

import bitfreight as bf
from bitfreight.plugins.registry import registry
from bitfreight.testing import check_controller
from tests.support import bitfreight

pytestmark = pytest.mark.long


def findings_for(decide, **keywords):
    class Tried(bf.Controller):
        name = "tried"
        problem = "cloud-wan"

        def start(self, network, history, run):
            self.history = history

        def decide(self, seen):
            return decide(self, seen)

    return {finding.check: finding for finding in check_controller(Tried, **keywords)}


def failed(findings):
    return {check: one.detail for check, one in findings.items() if one.outcome == "failed"}


def test_global_randomness_is_not_repeatable_and_overload_must_be_survived():
    def decide(self, seen):
        if seen.demand.sum() > seen.capacity.sum():
            raise ValueError("too much")
        return seen.reach * (1 + np.random.random(seen.reach.shape))  # noqa: NPY002

    findings = findings_for(decide)
    assert set(failed(findings)) == {"repeatable", "infeasible-instances"}
    assert findings["causal"].outcome == "skipped"


def test_nonsense_with_a_history_fails_and_so_does_a_hang():
    def decide(self, seen):
        if np.isnan(seen.demand).any() and len(seen.demand) == 1:
            time.sleep(60)
        return -1.0 * seen.reach if self.history else seen.reach

    faults = failed(findings_for(decide, step_limit=0.4))
    assert set(faults) == {"valid-decisions", "step-limit"}
    assert "with a history: Step 0 was lost" in faults["valid-decisions"]


def test_a_decision_that_depends_on_the_future_fails_and_the_leak_is_named(monkeypatch):
    episode = registry().episode("cloud-wan")
    begin = episode.__init__
    monkeypatch.setattr(episode, "__init__", lambda self, instance, lag: begin(self, instance, 0))
    faults = failed(findings_for(lambda _, seen: seen.reach * (1 + seen.demand[:, None])))
    assert set(faults) == {"causal"}
    assert "at lag 1" in faults["causal"]
    assert "gives the future away, in seen.demand at step 1" in faults["causal"]


def test_a_new_package_passes_its_tests(tmp_path):
    done = bitfreight("plugin", "new", "2nd", "--problem=cloud-wan", "--controller", cwd=tmp_path)
    assert "controller.py" in done.stdout
    command = [sys.executable, "-m", "pytest", "-q"]
    tested = subprocess.run(command, cwd=tmp_path / "2nd", capture_output=True, text=True)
    assert "5 passed in" in tested.stdout, tested.stdout


@pytest.mark.parametrize("problem", sorted(set(registry().online_problems) - {"cloud-wan"}))
def test_every_other_problem_gets_a_controller_that_conforms(tmp_path, problem):
    folder = bf.new_plugin("fresh", problem, controller=True, parent=tmp_path)
    done = bitfreight("plugin", "test", "--json", cwd=folder)
    findings = json.loads(done.stdout)["findings"]
    assert {(one["kind"], one["outcome"]) for one in findings} == {("controller", "passed")}


@pytest.mark.parametrize(
    ("name", "problem", "complaint"),
    [
        ("by-capacity", "cloud-wan", "already has a controller 'by-capacity'"),
        ("fresh", "provisioning", "cannot be played step by step"),
    ],
)
def test_a_refusal_writes_nothing(tmp_path, name, problem, complaint):
    with pytest.raises(bf.InputError, match=complaint):
        bf.new_plugin(name, problem, controller=True, parent=tmp_path)
    assert not list(tmp_path.iterdir())
