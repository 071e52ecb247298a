"""How `auto` shares a run between the search and the exact program."""

import pytest

from bitfreight_plugins.provisioning.solvers.exact_program import program
from tests.plugins.provisioning.tiny import transportation
from tests.plugins.solving import solve


@pytest.mark.parametrize(("size", "iterations", "turns"), [(60, 14, 1), (7, 60, 2)])
def test_a_wide_gap_gets_a_second_exact_turn_only_once_the_search_has_stalled(
    monkeypatch, size, iterations, turns
):
    calls = []
    monkeypatch.setattr(program, "solve_exactly", lambda *arguments: calls.append(arguments))
    instance = transportation(
        0, sources=size, destinations=size, rate_limit=10**6, setup_scale=10**6
    )
    solve(instance, "auto", iterations, time_limit=1000)
    assert len(calls) == turns
