"""Schemas, frames, notebooks, completion and types."""

import json
import os
from importlib.resources import files

import jsonschema
import pytest
import yaml

import bitfreight as bf
from tests.support import CASES, ROOT, bitfreight

PROBLEMS = [problem["name"] for problem in bf.catalog()["problems"]]
NAME = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def result():
    document = bf.generate("provisioning").to_dict()
    document["sources"][0]["name"] = NAME
    return bf.solve(document | {"name": NAME}, "mph")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_schema_accepts_every_case_example_and_saved_instance(problem):
    validator = jsonschema.Draft7Validator(schema := bf.schema(problem))
    validator.check_schema(schema)
    paths = [*CASES.glob("*.yaml"), *(ROOT / "docs" / "examples").glob("*.yaml")]
    texts = [text for path in paths if f"problem: {problem}\n" in (text := path.read_text())]
    assert texts
    for document in [*map(yaml.safe_load, texts), bf.generate(problem).to_dict(readable=True)]:
        validator.validate(document)


@pytest.mark.parametrize(
    "change",
    [
        {"slot": 3},
        {"problem": "nba"},
        {"links": [{"from": "a"}]},
        {"links": [{"from": "a", "to": "b", "capcity": 1}]},
        {"links": [{"from": "a", "to": "b", "duplex": "both"}]},
        {"links": [{"from": "a", "to": "b", "capacity": [1, -1]}]},
    ],
)
def test_a_schema_marks_mistakes(change):
    validator = jsonschema.Draft7Validator(bf.schema("multicast"))
    document = yaml.safe_load((CASES / "multicast-late.yaml").read_text())
    assert validator.is_valid(document | {"links": {"topology": "b4", "capacity": "1 Gb/s"}})
    assert validator.is_valid(document | {"links": {"topology": "a", "capacity": {"column": "bw"}}})
    assert not validator.is_valid(document | change)


def test_the_command_prints_the_schema():
    assert json.loads(bitfreight("schema", "cdn").stdout) == bf.schema("cdn")


@pytest.mark.parametrize("method", ["to_pandas", "to_polars"])
def test_a_plan_is_a_frame_in_one_call(result, method):
    frame = getattr(result, method)()
    assert list(frame.columns) == ["request", "source", "rate_mbps"]
    assert (frame["source"] == NAME).any()
    assert frame["rate_mbps"].sum() == pytest.approx(result.measures["total_mbps"])


def test_one_of_several_tables_must_be_named():
    result = bf.solve(CASES / "multicast-late.yaml", "greedy")
    assert len(result.to_polars("sends")) == 3
    assert len(result.to_polars("paths")) == 0
    with pytest.raises(bf.InputError, match="one of trees, sends, paths"):
        result.to_pandas()


def test_a_notebook_shows_a_result_with_its_names_as_text(result):
    shown = result._repr_html_()
    assert "<script" not in shown
    for part in ("&lt;script&gt;", "feasible", "rate_mbps"):
        assert part in shown
    assert "short" in bf.solve(CASES / "provisioning-cinema-k2-3h.yaml")._repr_html_()


@pytest.mark.slow
def test_standings_are_a_frame_and_show_in_a_notebook(tmp_path):
    paths = sorted(CASES.glob("provisioning-mixed-*.yaml"))
    standings = bf.run_tournament(instances=paths, entrants=["mph"], store=tmp_path / "a.sqlite")
    assert len(standings.to_pandas()) == len(standings.to_polars()) == len(paths)
    assert "<th>mph</th>" in standings._repr_html_()


@pytest.mark.parametrize(
    ("words", "expected"), [("sol", "solve"), ("solve --time", "--time-limit")]
)
def test_the_shell_completes_commands_and_options(words, expected):
    asked = {"_BITFREIGHT_COMPLETE": "complete_bash", "COMP_WORDS": f"bitfreight {words}"}
    done = bitfreight(env=os.environ | asked | {"COMP_CWORD": str(len(words.split()))})
    assert done.stdout.split() == [expected]


@pytest.mark.parametrize("package", ["bitfreight", "bitfreight_plugins", "bitfreight_envs"])
def test_each_package_says_that_it_is_typed(package):
    assert (files(package) / "py.typed").is_file()
