"""Controllers as entrants. The standings are those of a stored tournament with simple bills."""

import csv
import json
import shutil
import sys

import pytest

import bitfreight as bf
from tests.framework.tournament.stage import MONTHS, instance, stored_keys, witness
from tests.support import ROOT, bitfreight


@pytest.fixture
def stored(tmp_path):
    return bf.load_standings(shutil.copy(MONTHS / "tournament.sqlite", tmp_path))


def test_only_those_with_the_same_knowledge_are_ranked_together(stored):
    problem = stored.problems["cloud-wan"]
    assert [(row.entrant, row.rank) for row in problem.table] == [("cheapest", 1)]
    assert problem.duels == problem.controllers[0].duels == []
    (alone,) = problem.controllers[0].table
    assert (alone.entrant, alone.rank, alone.mean_gap) == ("by-capacity (lag 0)", 1, 0)
    opponents = {duel.opponent for duel in problem.controllers[1].duels}
    assert opponents == {"by-capacity (lag 1)", "dear", "quitter", "broken"}


def test_regret_is_against_the_solvers_and_failing_never_pays(stored):
    """The quitter is perfect where it plays, and the fallback of broken is by-capacity's plan."""
    table = stored.problems["cloud-wan"].controllers[1].table
    assert [(row.entrant, row.solved, row.mean_regret) for row in table] == [
        ("by-capacity (lag 1)", 1, 0.5),
        ("dear", 1, 1.0),
        ("quitter", 0.5, 0.0),
        ("broken", 0, None),
    ]
    assert (table[0].total_regret, table[3].lost_steps, table[3].crashed) == (0.5, 8, 2)
    assert 0 < table[0].mean_decision_seconds <= table[0].max_decision_seconds


@pytest.mark.long
def test_every_output_keeps_controllers_apart(stored, tmp_path):
    outputs = [f"--out={tmp_path / name}" for name in ("runs.csv", "report.html")]
    printed = bitfreight("tournament", stored.store, *outputs).stdout
    for text in (printed, (tmp_path / "report.html").read_text(), stored._repr_html_()):
        headings = ("Controllers at lag 0", "Controllers at lag 1", "Solvers, which know")
        assert all(words in text for words in (*headings, "50.00%"))
    assert "Step 0 was lost" in printed
    with (tmp_path / "runs.csv").open(encoding="utf-8-sig") as stream:
        rows = {(row["entrant"], row["instance"]): row for row in csv.DictReader(stream)}
    keys = ("kind", "lag", "hindsight", "regret", "history")
    assert [rows["dear", "june"][key] for key in keys] == [
        "controller",
        "1",
        "80.0",
        "1.0",
        "april; may",
    ]
    assert [rows["cheapest", "june"][key] for key in keys] == ["solver", "", "", "", ""]


@pytest.mark.long
def test_a_run_knows_only_its_past_and_is_played_again_when_that_changes(tmp_path):
    solver, controller = witness()

    def play(**keywords):
        standings = bf.run_tournament(
            entrants=[solver, controller], store=tmp_path / "t.sqlite", jobs=1, **keywords
        )
        runs = [run for run in standings.runs if run.lag is not None]
        return [run.result.message for run in runs], len(stored_keys(tmp_path / "t.sqlite"))

    april, may, june = (MONTHS / f"{name}.yaml" for name in ("april", "may", "june"))
    first = ["lag 1, period 1, holds []", "lag 1, period 1, holds ['may']"]
    assert play(instances=[may, june], consecutive=True) == (first, 4)
    assert play(instances={"instances": june, "history": may}) == (first[1:], 4)
    assert play(instances=june, history=april, lag=0) == (["lag 0, period 1, holds ['april']"], 5)


@pytest.mark.long
def test_a_third_partys_problem_gets_hindsight_unasked(tmp_path):
    plugin = ROOT / "docs" / "examples" / "online_caching.py"
    words = ["--plugin", plugin, "--preset=caching", "--controller=auto downloads=70", "--json"]
    done = bitfreight("tournament", *words, cwd=tmp_path)
    online, offline = json.loads(done.stdout)["runs"]
    assert (online["entrant"], offline["entrant"]) == (
        "auto downloads=70 (lag 0)",
        "auto (hindsight)",
    )
    assert online["regret"] == pytest.approx(1 - online["objective"] / offline["objective"])


@pytest.mark.long
def test_a_solver_of_two_problems_is_checked_by_each(tmp_path):
    says = [sys.executable, "-S", "-c", 'print(\'{"infeasible": "no"}\')']
    standings = bf.run_tournament(
        instances=[instance(), MONTHS / "may.yaml"],
        entrants={"solver": "command", "options": {"command": says}},
        store=tmp_path / "t.sqlite",
        jobs=1,
    )
    outcomes = [(run.result.problem, run.status) for run in standings.runs]
    assert outcomes == [("provisioning", "infeasible"), ("cloud-wan", "infeasible")]


def test_months_of_one_instance_are_the_contests_of_all_entrants(tmp_path):
    whole = bf.load(MONTHS / "may.yaml").to_dict() | {"start": "2025-01-30", "slot_length": "1 d"}

    def stop(tally):
        assert [line.total for line in tally.lines()] == [2, 2]
        raise KeyboardInterrupt

    standings = bf.run_tournament(
        instances=[bf.load(whole)], entrants=witness(), store=tmp_path / "t", on_progress=stop
    )
    assert standings.pending == 4


def test_a_controller_that_holds_an_instance_is_refused(tmp_path):
    may = bf.load(MONTHS / "may.yaml")

    class Cheat(bf.Controller):
        name = "cheat"
        problem = "cloud-wan"

        def decide(self, seen):
            return [[may.clients.demand[0][-1], 1]]

    with pytest.raises(bf.InputError, match="refers to an instance that it is to play"):
        bf.run_tournament(instances=[may], entrants=[Cheat], store=tmp_path / "t.sqlite")


@pytest.mark.filterwarnings("ignore::bitfreight.InputWarning")
@pytest.mark.parametrize(
    ("keywords", "phrase"),
    [
        ({"entrants": "by-capacity"}, "is a controller of cloud-wan, not a solver"),
        ({"entrants": {"solver": "greedy", "lag": 1}}, "a solver has no lag"),
        ({"entrants": {"solver": "auto", "controller": "greedy"}}, "names both"),
        ({"entrants": {"controller": "gredy"}}, "did you mean 'greedy'"),
        ({"lag": 2}, "lag: '2' names no lag"),
        ({"step_limit": 0}, "step_limit: .*not allowed"),
        ({"consecutive": "maybe"}, "neither true nor false"),
        ({"history": MONTHS / "may.yaml"}, "would know the future"),
        ({"history": instance()}, "history of provisioning, but no instance"),
        ({"history": {"problem": "cloud-wan"}}, "must be of the same network"),
        ({"instances": {"history": "may.yaml"}}, "the field instances is missing"),
        ({"instances": instance()}, "cannot be played step by step"),
    ],
)
def test_a_mistake_is_named_before_anything_is_played(tmp_path, keywords, phrase):
    good = {"instances": MONTHS / "may.yaml", "entrants": {"controller": "by-capacity"}}
    with pytest.raises(bf.InputError, match=phrase):
        bf.run_tournament(**good | keywords, store=tmp_path / "t.sqlite")
    assert not list(tmp_path.iterdir())
