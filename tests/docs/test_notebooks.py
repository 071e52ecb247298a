"""The example notebooks run in a real kernel."""

import os
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import bitfreight as bf
from tests.support import ROOT

pytestmark = pytest.mark.manual


def run(name, folder, monkeypatch):
    """All that the cells show, as text."""
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(ROOT / "docs" / "examples" / f"{name}.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute(cwd=folder)
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", ())]
    assert not [output for output in outputs if "Warning" in output.get("text", "")]
    return "\n".join(one.get("text") or one["data"].get("text/html", "") for one in outputs)


def test_a_solver_goes_through_to_its_table(tmp_path, monkeypatch):
    shown = run("solver-to-table", tmp_path, monkeypatch)
    assert "which is optimal" in shown
    assert "open-first" in (tmp_path / "table.tex").read_text()
    for name in ("figures.pdf", "sweep.pdf"):
        assert (tmp_path / name).read_bytes().startswith(b"%PDF")
    runs = bf.load_standings(tmp_path / "suite.sqlite").runs
    assert "error" not in {run.status for run in runs}
    assert any(run.solved for run in runs if run.entrant == "open-first")


def test_a_backtest_compares_controllers(tmp_path, monkeypatch):
    shown = run("backtest", tmp_path, monkeypatch)
    assert all(name in shown for name in ("thrifty", "cascara", "over hindsight"))
    result = bf.load_result(tmp_path / "backtest.json")
    assert (len(result.periods), result.lost_steps) == (2, 0)
    assert result.hindsight < result.objective
