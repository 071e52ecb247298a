import pytest

import bitfreight as bf
from tests.framework.tournament.stage import instance

GOOD = "instances: [one.yaml]\nentrants: [mph]\n"


@pytest.fixture
def play(tmp_path):
    bf.save(instance(), tmp_path / "one.yaml")

    def play(text, **keywords):
        (tmp_path / "cup.yaml").write_text(text)
        return bf.run_tournament(tmp_path / "cup.yaml", store=tmp_path / "cup.sqlite", **keywords)

    return play


@pytest.mark.long
def test_a_file_takes_globs_presets_entrants_and_limits_and_arguments_override_it(play):
    standings = play(
        """
        instances:
          - o*.yaml
          - {problem: provisioning, preset: tight, seeds: 3-4, options: {destinations: 3}}
        entrants:
          - {solver: mph, options: {order: random}}
          - {solver: mph, options: {order: random}, label: NO}
        seeds: [7]
        time_limit: 2 min
        memory: 1500 MB
        iterations: 9
        """,
        iterations=5,
    )
    assert standings.name == "cup"
    assert standings.limits == {"time_limit": 120, "memory_gb": 1.5, "iterations": 5, "threads": 1}
    assert {(run.entrant, run.seed) for run in standings.runs} == {
        ("mph order=random", 7),
        ("NO", 7),
    }
    assert [run.instance[-6:] for run in standings.runs[::2]] == ["ate 10", "seed 3", "seed 4"]


@pytest.mark.long
def test_instances_with_the_same_content_count_once(play):
    with pytest.warns(bf.InputWarning, match="same content"):
        standings = play(
            "instances: {problem: provisioning, preset: homogeneous, seeds: 3}\nentrants: mph"
        )
    assert len(standings.runs) == 1


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        (GOOD + "time_limt: 3", "line 3, field time_limt: .* did you mean 'time_limit'"),
        (GOOD + "time_limit: -3", "line 3, field time_limit: .*'-3.0' is not allowed"),
        (GOOD + "memory: 2 gb", "line 3, field memory: .*bits or bytes"),
        (GOOD + "seeds: 9-3", "line 3, field seeds: '9-3' names no seeds"),
        (GOOD + "format: 2", "upgrade bitfreight"),
        (GOOD + "plugins: [absent.py]", "plugins row 1: .*absent.py"),
        ("instances: [x*.yaml]\nentrants: [mph]", r"instances row 1: 'x\*.yaml' matches no file"),
        ("instances: [one.yaml]", "no entrants"),
        ("instances: [one.yaml]\nentrants: [mph, mhp]", "entrants row 2: .*did you mean 'mph'"),
        ("instances: [one.yaml]\nentrants: [mph, mph]", "the label 'mph' is used twice"),
        (
            "instances: [one.yaml]\nentrants:\n- {solver: mph, order: best}",
            "line 3, .*'order' is not a field",
        ),
        (
            "instances: [one.yaml]\nentrants:\n- {solver: mph, options: {order: x}}",
            "option order: 'x'",
        ),
    ],
)
def test_a_mistake_is_named_with_its_place_before_anything_is_played(play, tmp_path, text, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        play(text)
    assert not (tmp_path / "cup.sqlite").exists()
