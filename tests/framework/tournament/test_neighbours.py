"""What else is on the machine: another tournament, and libraries in unusual places."""

import ast
import sys

import pytest

import bitfreight as bf
from tests.framework.scripted import plan_costing, scripted
from tests.framework.tournament.stage import instance

pytestmark = pytest.mark.long


def test_two_tournaments_in_one_store_each_report_their_own_runs(tmp_path):
    def play(label, cost, **more):
        entrant = {"solver": scripted(lambda run: run.offer(plan_costing(cost))), "label": label}
        store = tmp_path / "shared.sqlite"
        return bf.run_tournament(instances=[instance()], entrants=[entrant], store=store, **more)

    def meanwhile(tally):
        seen.append([line.entrant for line in tally.lines()])
        others.append(play("inner", 2))

    seen, others = [], []
    outer = play("outer", 1, on_progress=meanwhile)
    assert [(run.entrant, run.result.objective) for run in outer.runs] == [("outer", 1)]
    assert [(run.entrant, run.result.objective) for run in others[0].runs] == [("inner", 2)]
    assert seen == [["outer"], ["outer"]]


@pytest.mark.parametrize(
    ("modules", "is_recorded", "is_parsed", "is_played_again"),
    [(3, True, False, False), (150, False, False, True), (3, False, True, True)],
    ids=["installed elsewhere", "a large checkout", "the user's own"],
)
def test_a_library_on_the_path_is_not_taken_for_the_users_source(
    tmp_path, monkeypatch, modules, is_recorded, is_parsed, is_played_again
):
    name = f"elsewhere_{modules}_{is_recorded}"
    (tmp_path / name).mkdir()
    (tmp_path / name / "__init__.py").write_text("from . import part0  # a marker")
    for number in range(modules):
        (tmp_path / name / f"part{number}.py").touch()
    if is_recorded:
        (tmp_path / "elsewhere-1.dist-info").mkdir()
        (tmp_path / "elsewhere-1.dist-info" / "RECORD").write_text(f"{name}/__init__.py,,\n")
    monkeypatch.syspath_prepend(tmp_path)
    parsed, parse = [], ast.parse
    monkeypatch.setattr(
        ast, "parse", lambda text, *a, **k: parsed.append(text) or parse(text, *a, **k)
    )
    library = __import__(name)
    solver = scripted(lambda run: run.offer(plan_costing(1 + len(library.part0.__name__) // 99)))

    def key():
        store = tmp_path / "store.sqlite"
        (run,) = bf.run_tournament(instances=[instance()], entrants=[solver], store=store).runs
        assert run.solved
        return run.key

    before = key()
    (tmp_path / name / "part0.py").write_text("EDITED = True")
    assert (key() != before) == is_played_again
    assert any("a marker" in str(text) for text in parsed) == is_parsed
    del sys.modules[name]
