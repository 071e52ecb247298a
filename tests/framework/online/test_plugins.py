"""Controllers arrive as solvers do, and a problem needs only an episode."""

import json

import pytest

import bitfreight as bf
from tests.framework.online.scripts import play, scripted, wan
from tests.support import ROOT, bitfreight

EXAMPLE = ROOT / "docs" / "examples" / "online_caching.py"
LIBRARY = {
    "problem": "caching",
    "disk": 10,
    "files": {"name": ["a", "b", "c"], "size": [10, 5, 5], "downloads": [60, 80, 80]},
}


def test_a_registered_controller_is_found_and_listed():
    controller = bf.register(scripted())
    assert bf.find_controller("cloud-wan", "scripted") is controller
    (listed,) = bf.catalog("cloud-wan")["problems"]
    assert {"scripted", "greedy", "by-capacity"} <= {one["name"] for one in listed["controllers"]}


@pytest.mark.parametrize(
    ("members", "complaint"),
    [
        ({"name": "greedy"}, "controller name 'greedy' is already in use"),
        ({"name": ""}, "the controller Broken has no name"),
        ({"problem": "provisioning"}, "provisioning, which has no episode"),
    ],
)
def test_a_broken_controller_is_told_why(members, complaint):
    with pytest.raises(bf.InputError, match=complaint):
        bf.register(type("Broken", (scripted(),), members))


@pytest.mark.parametrize(
    ("keywords", "complaint"),
    [
        ({"controller": "gredy"}, "did you mean 'greedy'"),
        ({"lag": 2}, "'2' is not a lag of cloud-wan; give 0 or 1"),
        ({"hindsight": -1}, "hindsight: '-1' is not allowed"),
        ({"options": {"calm": 1}}, "controller by-capacity: 'calm' is not an option"),
        ({"instances": []}, "give at least one"),
        ({"instances": bf.generate("provisioning")}, "cannot be played step by step"),
    ],
)
def test_bad_input_names_the_fix(keywords, complaint):
    with pytest.raises(bf.InputError, match=complaint):
        play(**{"instances": wan()} | keywords)


@pytest.mark.slow
def test_a_third_partys_problem_gets_the_command_hindsight_and_files(tmp_path):
    (tmp_path / "library.json").write_text(json.dumps(LIBRARY))
    outputs = [f"--out=result.{suffix}" for suffix in ("json", "csv", "html")]
    arguments = ["library.json", "--plugin", EXAMPLE, "--hindsight", 5, "--json", *outputs]
    done = bitfreight("backtest", *arguments, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    answer = json.loads(done.stdout)
    assert (answer["controller"], answer["lag"], answer["moved_share"]) == ("auto", 0, None)
    assert (answer["objective"], answer["hindsight"], answer["regret"]) == (600, 800, 0.25)
    assert "25.0% less" in (tmp_path / "result.html").read_text()
    bf.register(EXAMPLE)
    for name in ("result.json", "result.csv"):
        assert bf.check(LIBRARY, tmp_path / name).objective == 600
