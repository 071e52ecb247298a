"""The built-in suites: their content, their seeds and their values."""

import hashlib

import pytest

import bitfreight as bf
from bitfreight.model.suite import Draws
from bitfreight.plugins.registry import registry
from bitfreight.suites.catalog import tournament_of
from bitfreight.suites.content import instances_of
from bitfreight_envs.learn.recipe import Recipe
from tests.benchmarks.best_known import Values, built_in_suites
from tests.support import DATA, needs_data

SUITES = {name: registry().suite(name) for name in built_in_suites()}
# Of the instances' checksums, the limits and the version. An entry never changes: add a version.
PINNED = {
    "cdn-large v1": "e0686a3f2cfd",
    "cdn-online v1": "b5e709942559",
    "cdn-small v1": "63bcb3f05397",
    "cloud-wan-backbone v1": "7d7131c31905",
    "cloud-wan-downloads v1": "da23284bee2f",
    "cloud-wan-large v1": "0821d7ce291b",
    "cloud-wan-small v1": "37307ebc2fab",
    "codecraft v1": "e315bcb7acf6",
    "live-video-large v1": "21b3672ac922",
    "live-video-small v1": "985621793612",
    "multicast-large v1": "901d7e1b73d6",
    "multicast-online v1": "64b20756d7c2",
    "multicast-small v1": "6c540e9cfcd4",
    "multicommodity v1": "61cf5293f4d3",
    "nba-large v1": "2d6bb870dc00",
    "nba-small v1": "ca447daedc5a",
    "netgen v1": "1f6120789d1a",
    "or-library v1": "f44e3f4d2703",
    "pace v1": "9e95da32e9f0",
    "provisioning-large v1": "9651f81fa8db",
    "provisioning-small v1": "8b0f910e8cf6",
    "rtc-large v1": "085438bdcf5c",
    "rtc-small v1": "9453f3c2e548",
    "store-forward-large v1": "94e0291a43ac",
    "store-forward-small v1": "df252abd9e32",
    "sun v1": "312032f930d7",
}


def marked(name):
    if SUITES[name].downloads:
        return pytest.param(name, marks=[needs_data, pytest.mark.long])
    return pytest.param(name, marks=[] if name.endswith("-small") else [pytest.mark.long])


def pin_of(suite):
    content = sorted((one.instance, one.checksum) for one in suite.references)
    return hashlib.sha256(repr((content, sorted(suite.limits.items()))).encode()).hexdigest()[:12]


def test_a_version_never_changes():
    assert {f"{name} v{suite.version}": pin_of(suite) for name, suite in SUITES.items()} == PINNED


def test_every_problem_has_its_suites():
    percentile = ("cloud-wan", "cdn", "nba", "live-video", "rtc")
    for problem in ("provisioning", "store-forward", "multicast", *percentile):
        assert {f"{problem}-small", f"{problem}-large"} <= SUITES.keys()


@pytest.mark.filterwarnings("error:suite", "ignore:.*the word .capacity. is read as 8000")
@pytest.mark.parametrize("name", [marked(name) for name in SUITES])
def test_the_content_is_as_pinned_and_has_values(name, monkeypatch, tmp_path):
    monkeypatch.setenv("BITFREIGHT_CACHE", str(tmp_path))
    if SUITES[name].downloads:
        bf.fetch_suite(name, source=DATA)
    assert all(one.checksum for one in SUITES[name].references)
    references = tournament_of(name)["references"]
    assert len(references) == next(s["instances"] for s in bf.list_suites() if s["name"] == name)
    assert all({"best_known", "bound", "source"} <= one.keys() for one in references)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in SUITES if name.endswith("-small")])
def test_no_baseline_beats_a_value(name):
    suite = SUITES[name]
    references = {one.instance: one for one in suite.references}
    instance = next(instances_of(suite, suite.sources()))
    result = bf.solve(instance, suite.entrants[-1], isolated=False)
    sign = -1 if registry().problem(instance.problem).maximise else 1
    known = references[instance.name]
    assert sign * known.bound <= sign * known.best_known <= sign * result.objective + 1e-6


@pytest.mark.parametrize("problem", ["provisioning", "store-forward", "cloud-wan", "multicast"])
def test_no_training_draws_a_suites_seed(problem):
    seeds = {
        seed
        for suite in SUITES.values()
        for source in (*suite.sources(), *suite.sources(history=True))
        if isinstance(source, Draws)
        for seed in source.seeds
    }
    for env in Recipe(problem, seed=min(seeds)).environments():
        ends = (env.source[draw][0].name for draw in (0, len(env.source) - 1))
        first, last = (int(name.split()[-1]) for name in ends)
        assert last - first == len(env.source) - 1
        assert last < min(seeds)


def test_recorded_values_only_improve(tmp_path):
    instance = bf.generate("cloud-wan", "tiny")
    values = Values(tmp_path / "values.csv")
    values.pin(instance)
    for objective, bound, source in ((10, 5, "first"), (9, 4, "plan"), (11, 6, "bound")):
        values.improve(instance.name, objective, bound, source, maximise=False)
    with pytest.raises(SystemExit, match="a plan refutes a bound"):
        values.improve(instance.name, 12, 9.5, "false", maximise=False)
    row = Values(tmp_path / "values.csv").rows[instance.name]
    assert list(row.values())[1:5] == ["9", "plan", "6", "bound"]
    other = bf.load(bf.generate("cloud-wan", "tiny", seed=1).to_dict() | {"name": instance.name})
    with pytest.raises(SystemExit, match="has changed"):
        values.pin(other)
