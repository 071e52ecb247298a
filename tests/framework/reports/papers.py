"""Standings whose every figure is known, and the programs that read a paper back."""

import shutil
import subprocess
from dataclasses import replace

import pytest

import bitfreight as bf
from bitfreight import fields
from bitfreight.plugins import registry

needs_poppler = pytest.mark.skipif(
    not (shutil.which("pdftotext") and shutil.which("pdffonts")), reason="Poppler is not installed"
)
needs_latex = pytest.mark.skipif(
    not all(map(shutil.which, ("pdflatex", "kpsewhich", "pdftotext")))
    or subprocess.run(["kpsewhich", "booktabs.sty", "lmodern.sty"], capture_output=True).returncode,
    reason="pdflatex, its packages booktabs and lmodern, or pdftotext is not installed",
)

# Each entrant's scores on three instances, with seeds 0 and 1. The first has a proof where exact.
SCORES = {
    "ace": [(1200.5, 1200.5), (30, 28), (7, 7)],
    "mid": [(1000, 1100), (30, None), (7, 7)],
    "low": [(None, None), ("crash", "crash"), ("lie", "lie")],
}
REFERENCES = [
    {"instance": "round 0", "best_known": 1200.5, "bound": 1300},
    {"instance": "round 1", "best_known": 25, "source": "Smith & Jones"},
]


def play(store):
    """Its classes are local, as a notebook's are, so that no run imports this module."""

    class Round(bf.Instance):
        problem = "scores"
        number = fields.Setting(fields.Whole())

    class Game(bf.Problem):
        """A plan is just its score."""

        instance_type = Round
        maximise = True

        def plan_layout(self, instance):
            return {"play": {"score": bf.PlanColumn.amount()}}

        def check(self, instance, plan):
            return bf.Audit().verdict({"score": plan["play"]["score"].sum()})

    class Player(bf.Solver):
        name = "player"
        problem = "scores"

        class Options(bf.Options):
            who: str

        def solve(self, instance, run):
            score = SCORES[self.options.who][instance.number][run.seed]
            if score == "crash":
                raise RuntimeError("on purpose")
            if score == "lie":
                run.offer({"play": {"score": [1]}})
                run.offer_bound(1)
            elif score is not None:
                run.offer({"play": {"score": [score]}})
                if score == 1200.5:
                    run.offer_bound(score)

    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(registry.registry().problems, Round.problem, Game())
        return bf.run_tournament(
            instances=[Round(number=n, name=f"round {n}") for n in range(3)],
            entrants=[{"solver": Player, "options": {"who": who}, "label": who} for who in SCORES],
            references=REFERENCES,
            seeds=2,
            time_limit=5,
            store=store,
        )


def copied(standings, instances, entrants):
    """The first entrant's first run, under each pair of these names."""
    (problem,) = standings.problems.values()
    run = problem.runs[0]
    problem = replace(
        problem,
        instances=len(instances),
        table=[replace(problem.table[0], entrant=name) for name in entrants],
        duels=[],
        runs=[replace(run, instance=one, entrant=name) for one in instances for name in entrants],
    )
    return replace(standings, name=entrants[0], problems={problem.problem: problem})


def output_of(*command, folder=None):
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120)
    printed = done.stdout.decode(errors="replace")
    assert done.returncode == 0, printed[-2000:]
    return printed


def text_of(pdf):
    return output_of("pdftotext", "-layout", pdf, "-")
