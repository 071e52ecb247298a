import csv

import pytest

import bitfreight as bf
from tests.framework.tournament.stage import MONTHS, instance, picker, plan_only
from tests.support import bitfreight

PRESET = {"problem": "provisioning", "preset": "scenario-2"}


@pytest.mark.long
def test_sweeps_multiply_into_typed_columns_and_reuse_the_runs_of_the_store(tmp_path):
    words = ["--preset=provisioning scenario-2", "--solver=mph label=m", "--out=runs.csv"]
    sweeps = ["--sweep=destinations=2,3", "--sweep=step-mbps=1,2.5"]
    bitfreight("tournament", *words, *sweeps, cwd=tmp_path, check=True)
    with (tmp_path / "runs.csv").open() as table:
        rows = [(row["destinations"], row["step_mbps"]) for row in csv.DictReader(table)]
    assert rows == [("2", "1.0"), ("2", "2.5"), ("3", "1.0"), ("3", "2.5")]
    standings = bf.load_standings(tmp_path / "tournament.sqlite")
    run = standings.runs[-1]
    assert run.instance == "provisioning scenario-2 destinations=3 seed 0"
    assert (run.entrant, run.series) == ("m step_mbps=2.5", "m")
    assert [one.kind for one in standings.to_pandas()[standings.swept].dtypes] == ["i", "f"]
    unswept = PRESET | {"options": {"destinations": 3}}
    tally, _ = plan_only(instances=unswept, entrants="mph", store=standings.store)
    assert (tally.total, tally.reused) == (1, 1)


def test_a_swept_option_overwrites_no_other_column(tmp_path):
    sweep = {"seed": [True], "preset.destinations": [2, 3], "picker.destinations": "1,1.0"}
    tally, standings = plan_only(
        instances=PRESET, entrants=picker(), sweep=sweep, store=tmp_path / "s"
    )
    assert standings.swept == ["preset.destinations", "entrant.seed", "entrant.destinations"]
    assert tally.total == 2


def test_a_controller_is_swept_at_each_lag(tmp_path):
    class Tuned(bf.Controller):
        name = "tuned"
        problem = "cloud-wan"

        class Options(bf.Options):
            weight: int

        def decide(self, seen):
            return seen.reach

    tally, _ = plan_only(
        instances=MONTHS / "may.yaml",
        entrants=Tuned,
        sweep={"weight": range(2)},
        lag=[0, 1],
        store=tmp_path / "s",
    )
    labels = [f"tuned weight={weight} (lag {lag})" for weight in (0, 1) for lag in (0, 1)]
    assert [line.entrant for line in tally.lines()] == [*labels, "auto (hindsight)"]


@pytest.mark.parametrize(
    ("sweep", "phrase"),
    [
        ({"destinations": [2]}, "write preset.destinations or solver.destinations"),
        ({"cots": [1]}, "'cots' is an option of no entrant.*did you mean 'cost'"),
        ({"preset.cost": [1]}, "is an option of no entrant"),
        ({"cost": "1,x"}, "option cost: 'x' is not allowed"),
        ({"cost": "1,,2"}, "a value of 'cost' is missing"),
        ({"cost": []}, "a value of 'cost' is missing"),
        ({"cost": 1, "solver.cost": 2}, "sweep one option"),
        ("cost=1,2", "is not a sweep"),
    ],
)
def test_a_bad_sweep_is_named(tmp_path, sweep, phrase):
    with pytest.raises(bf.InputError, match=phrase):
        plan_only(
            instances=[PRESET, instance()], entrants=picker(), sweep=sweep, store=tmp_path / "s"
        )
