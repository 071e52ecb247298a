import itertools

import numpy as np
import pytest
from hypothesis import given, settings

from bitfreight_plugins.algorithms.steiner.enumeration import MinimalTrees
from bitfreight_plugins.multicast.solvers.greedy import first_fit
from bitfreight_plugins.multicast.solvers.mip.builder import MipBuilder
from bitfreight_plugins.multicast.solvers.pmd import exact_solve
from tests.plugins.multicast.tiny import SLOT_LENGTH, optimum, tiny_documents
from tests.plugins.solving import interrupt_after, solve
from tests.support import CASES, cases, near


def pmd(instance, **options):
    return solve(instance, "pmd", options=options, time_limit=60)


def assert_exact(document):
    expected, result = optimum(document), pmd(document)
    assert result.status == ("infeasible" if expected is None else "optimal"), result.message
    assert result.objective == near(expected)


def mesh(nodes, transfers, slots=4):
    names, rng = [f"n{node}" for node in range(nodes)], np.random.default_rng(0)
    ends = [rng.choice(names, 4, replace=False).tolist() for _ in range(transfers)]
    common = {"size": 5 * nodes, "soft_deadline": 0, "hard_deadline": slots}
    return {
        "problem": "multicast",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "links": [{"from": a, "to": b, "capacity": 3} for a, b in itertools.combinations(names, 2)],
        "transfers": [
            {"name": f"x{row}", "source": source, "destinations": others, **common}
            for row, (source, *others) in enumerate(ends)
        ],
    }


@pytest.mark.parametrize(("path", "status", "objective"), cases("multicast"))
def test_known_cases_are_proved(path, status, objective):
    result = pmd(path)
    assert (result.status, result.objective) == (status, near(objective))


@pytest.mark.slow
@given(tiny_documents())
def test_it_agrees_with_brute_force(document):
    assert_exact(document)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        pytest.param(("_list_all", lambda *_: {}), id="arc by arc"),
        pytest.param(("_AMPLE_LANES", 1), id="lanes limited only once broken"),
    ],
)
@settings(max_examples=40)
@given(document=tiny_documents())
def test_each_formulation_agrees_with_brute_force_without_a_warm_start(change, document):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(exact_solve, *change)
        patch.setattr(first_fit, "first_come_first_served", lambda *_: None)
        assert_exact(document)


@pytest.mark.slow
@pytest.mark.parametrize("options", [{"trees": 1}, {"fixed_paths": True}], ids=str)
@settings(max_examples=25)
@given(document=tiny_documents())
def test_a_narrowed_program_claims_nothing_false(options, document):
    expected, result = optimum(document), pmd(document, **options)
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert result.objective - 1e-6 <= expected <= result.bound + 1e-6


def test_a_narrowed_program_keeps_its_bound_to_a_note():
    result = pmd(CASES / "multicast-mixed-1.yaml", trees=1, fixed_paths=True)
    assert result.status == "feasible"
    assert "precomputed trees and fixed realtime paths" in result.message
    assert "no bound on the whole problem" in result.message


def test_a_huge_program_is_refused_before_any_of_it_is_built(monkeypatch):
    monkeypatch.setattr(MinimalTrees, "listed", lambda *_: pytest.fail("trees were listed"))
    monkeypatch.setattr(MipBuilder, "__init__", lambda *_: pytest.fail("a model was begun"))
    assert "too large" in pmd(mesh(20, 200)).message


@pytest.mark.parametrize(
    ("owner", "method", "calls", "most_calls"),
    [(MinimalTrees, "listed", 1, 1), (MipBuilder, "share", 100, 256)],
    ids=["listing trees", "adding variables"],
)
def test_building_stops_once_time_is_up(monkeypatch, owner, method, calls, most_calls):
    """It looks at the clock before each transfer's trees, and every 256 variables."""
    original, made = getattr(owner, method), []

    def counted(*arguments):
        made.append(method)
        return original(*arguments)

    monkeypatch.setattr(owner, method, counted)
    interrupt_after(monkeypatch, owner, method, calls)
    assert pmd(mesh(6, 15)).status == "feasible"
    assert calls <= len(made) <= most_calls
