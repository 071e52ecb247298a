"""The hook `bitfreight_environments`, and what a registered environment works with."""

import json
import os
import shutil
import subprocess
import sys

import gymnasium
import pytest

import bitfreight as bf
from bitfreight.testing import check_controller
from bitfreight_envs import PlanningEnv, PolicyController, PolicySolver
from tests.envs.own import CACHING, EXAMPLES, KEEPING
from tests.support import bitfreight


class First(PolicySolver):
    name, problem = "first", "caching"

    def act(self, observation):
        return int(observation["action_mask"].argmax())


class KeepAll(PolicyController):
    name, problem, environment = "keep-all", "caching", KEEPING

    def act(self, observation):
        return int(observation["action_mask"][1])


def listed(problem, kind):
    return {one["name"]: one for one in bf.catalog(problem)["problems"][0][kind]}


def test_a_class_is_listed_made_and_played(caching):
    assert "policy" not in listed("caching", "solvers")
    bf.register(caching)
    assert listed("caching", "environments")[CACHING]["description"].startswith("Put one file")
    assert type(gymnasium.make(CACHING).unwrapped) is caching
    assert bf.solve(bf.generate("caching"), First, isolated=False).status == "feasible"


def test_policy_says_what_a_problem_lacks(caching):
    instance = bf.generate("caching")
    with pytest.raises(bf.InputError, match="caching has none; subclass"):
        bf.solve(instance, "policy")
    bf.register(caching)
    with pytest.raises(bf.InputError, match=r"no checkpoint ships .* bitfreight train caching"):
        bf.solve(instance, "policy")
    options = listed("caching", "solvers")["policy"]["options"]
    assert [one["name"] for one in options if one["required"]] == ["checkpoint"]
    assert not listed("caching", "controllers")


def test_a_light_reference_is_imported_only_when_it_is_made():
    bf.register(bf.Environment("acme/Lost-v0", "nba", "no_such_module:Env"))
    assert "acme/Lost-v0" in listed("nba", "environments")
    assert "acme/Lost-v0" in gymnasium.registry

    class Lost(First):
        problem = "nba"

    message = bf.solve(bf.generate("nba"), Lost, isolated=False).message
    assert "acme/Lost-v0" in message
    assert "install the package that provides no_such_module" in message


class Unfinished(PlanningEnv):
    id, problem = "acme/Unfinished-v0", "caching"


@pytest.mark.parametrize(
    ("faulty", "phrase"),
    [
        (lambda good: type("Child", (good,), {}), "Child has no id"),
        (lambda good: type("Child", (good,), {"id": "Caching"}), "like example/Name-v0"),
        (lambda good: type("Child", (good,), {"id": "bitfreight/Multicast-v0"}), "already in use"),
        (lambda good: bf.Environment("a/B-v0", "cachng", "a:B"), "did you mean"),
        (lambda good: bf.Environment("a/B-v0", "nba", good), "but it is listed for nba"),
        (lambda good: bf.Environment("a/B-v0", "nba", "a.B"), "module:Class"),
        (lambda good: bf.Environment("a/B-v0", "nba", gymnasium.Env), "subclass of bitfreight_env"),
        (lambda good: Unfinished, "lacks _act, _begin, _plan, _shape_of"),
        (lambda good: good(), "register its class"),
    ],
)
def test_a_faulty_registration_is_explained_and_changes_nothing(caching, faulty, phrase):
    before = bf.catalog(), {key: one.entry_point for key, one in gymnasium.registry.items()}
    with pytest.raises(bf.InputError, match=phrase):
        bf.register(faulty(caching))
    assert bf.catalog() == before[0]
    assert {key: one.entry_point for key, one in gymnasium.registry.items()} == before[1]


def test_a_solvers_private_environment_needs_no_id(caching, tmp_path):
    source = (EXAMPLES / "caching_env.py").read_text().replace(f'id = "{CACHING}"', "")
    solver = "class S(bf.Solver):\n name, problem = 's', 'caching'\n def solve(*_): pass"
    (tmp_path / "mine.py").write_text(f"{source}\nimport bitfreight as bf\n{solver}")
    bf.register(tmp_path / "mine.py")
    assert "s" in listed("caching", "solvers")
    assert not listed("caching", "environments")


def test_a_policy_controller_does_what_the_policy_does_in_the_environment(online):
    class Solver(PolicySolver):
        name, problem, act = "keep-all", "caching", KeepAll.act

    instance = bf.generate("caching")
    played = bf.backtest(instance, KeepAll, hindsight=0, isolated=False)
    assert played.plan == bf.solve(instance, Solver, isolated=False).plan
    assert played.objective > 0
    assert "policy" in listed("caching", "controllers")


def test_a_controller_for_an_environment_with_no_pilot_says_so(online):
    bf.register(EXAMPLES / "caching_env.py")
    blind = type("Blind", (KeepAll,), {"environment": CACHING})
    result = bf.backtest(bf.generate("caching"), blind, hindsight=0, isolated=False)
    assert "CachingEnv has no pilot" in result.message


@pytest.mark.slow
def test_a_policy_controller_passes_the_conformance_suite(online):
    outcomes = {one.check: one.outcome for one in check_controller(KeepAll)}
    assert outcomes["valid-decisions"] == outcomes["repeatable"] == "passed"
    assert "failed" not in outcomes.values()


@pytest.mark.long
def test_it_reaches_a_tournaments_workers_and_an_edit_reruns(online, tmp_path):
    file = shutil.copy(EXAMPLES / "caching_env.py", tmp_path / "mine.py")
    solver = type("Solver", (First,), {"environment": CACHING})

    def objectives():
        bf.register(file)
        drawn = {"problem": "caching", "preset": "library"}
        store = tmp_path / "store.sqlite"
        runs = bf.run_tournament(instances=drawn, entrants=[solver, KeepAll], store=store).runs
        return {run.entrant: run.result.objective for run in runs}

    before = objectives()
    file.write_text(file.read_text().replace("instance.disk\n", "instance.disk / 2\n"))
    after = objectives()
    assert 0 < after["first"] < before["first"] == before["keep-all (lag 0)"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("first_import", "has_register"),
    [("bitfreight_envs", False), ("caching_env", False), ("bitfreight_envs", True)],
)
def test_an_entry_point_reaches_gymnasium_in_any_order(tmp_path, first_import, has_register):
    hook = "import bitfreight as bf\n@bf.hookimpl\ndef bitfreight_{}():\n    return [{}]\n"
    early = "\n@bf.register\nclass Early(MostWantedFirst):\n name, problem = 'early', 'nba'\n"
    for name, tail in (
        ("caching", early * has_register + hook.format("problems", "Caching")),
        ("caching_env", hook.format("environments", "CachingEnv")),
    ):
        (tmp_path / f"{name}.py").write_text((EXAMPLES / f"{name}.py").read_text() + tail)
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[bitfreight]\na = caching\nb = caching_env\n")
    program = f"""
import sys, gymnasium, {first_import}
gymnasium.make({CACHING!r}).reset(seed=0)
import bitfreight as bf
assert bf.catalog("caching")["problems"][0]["environments"] and not bf.catalog()["failures"]
assert not {{"torch", "bitfreight_envs.multicast.env"}} & sys.modules.keys()
"""
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run([sys.executable, "-c", program], env=variables, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()


@pytest.mark.slow
def test_plugin_test_checks_an_environment(tmp_path):
    file = tmp_path / "mine.py"
    source = (EXAMPLES / "caching_env.py").read_text()
    problem = (EXAMPLES / "caching.py").read_text().partition("class MostWantedFirst")[0]
    file.write_text(problem + source.replace("return self.savings[action]", "return 1"))
    done = bitfreight("plugin", "test", "--plugin", file, "--json")
    failed = [one for one in json.loads(done.stdout)["findings"] if one["outcome"] == "failed"]
    assert [(one["kind"], one["check"]) for one in failed] == [("environment", "rewards")]
    assert done.returncode == 1
