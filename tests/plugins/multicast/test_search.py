"""The solvers search and auto, and the trees and the bound that they rest on."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.multicast.solvers import steiner
from bitfreight_plugins.multicast.solvers.network import build_network
from tests.plugins.multicast.tiny import optimum, tiny_documents
from tests.plugins.solving import solve
from tests.support import DATA, cases, near, needs_data


def b4(seed=0, **options):
    return bf.generate("multicast", "b4", seed=seed, options={"flows": 5, **options})


@pytest.mark.parametrize(("path", "status", "objective"), cases("multicast"))
def test_auto_proves_the_known_cases(path, status, objective):
    result = solve(path, "auto")
    assert (result.status, result.objective) == (status, near(objective))


@settings(max_examples=120)
@given(tiny_documents())
def test_the_optimum_lies_between_the_plan_and_the_bound_of_search(document):
    expected, result = optimum(document), solve(document, "search", iterations=6)
    assert result.invalid_plans == 0, result.message
    if expected is None:
        assert result.status == "infeasible"
    else:
        assert result.status in ("feasible", "optimal"), result.message
        assert result.objective - 1e-6 <= expected <= result.bound + 1e-6


@settings(max_examples=30)
@given(tiny_documents())
def test_auto_proves_tiny_instances(document):
    expected, result = optimum(document), solve(document, "auto", time_limit=2)
    assert result.status == ("infeasible" if expected is None else "optimal"), result.message
    assert result.objective == near(expected)


@pytest.mark.parametrize(
    "options", [{}, {"max_trees": 1}, {"max_trees": 3, "max_reroutes": 0}, {"max_reroutes": 2}]
)
def test_search_beats_the_other_heuristics(options):
    instance = b4(transfers=40, **options)
    result = solve(instance, "search", iterations=4)
    assert result.invalid_plans == 0, result.message
    for other in ("greedy", "pmdx", "amoeba"):
        assert result.objective > solve(instance, other).objective


def test_search_moves_heavy_realtime_traffic_and_its_plans_hold():
    instance = bf.generate("multicast", "busy", options={"transfers": 20, "slots": 6})
    result = solve(instance, "search", iterations=10)
    assert result.invalid_plans == 0, result.message
    assert solve(instance, "greedy").objective < result.objective <= result.bound


def test_the_same_seed_and_iterations_give_the_same_plan():
    first, second = (solve(b4(transfers=40), "search", iterations=12, seed=3) for _ in range(2))
    assert first.plan == second.plan


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 8))
def test_the_least_weight_of_a_tree_is_exact_for_few_destinations_and_else_a_bound(seed, count):
    rng, names = np.random.default_rng(seed), [f"n{node}" for node in range(10)]
    ends = [*itertools.pairwise(names), *(rng.choice(names, 2, replace=False) for _ in range(6))]
    links = [{"from": str(a), "to": str(b)} for a, b in ends]
    document = {"problem": "multicast", "slots": 1, "slot_length": "1 s", "transfers": []}
    graph = build_network(bf.load(document | {"links": links})).graph
    weight = rng.integers(0, 6, len(graph.tail)).astype(float)
    targets, tree = rng.permutation(np.arange(1, 10))[:count], np.zeros(10, np.int32)
    cost, least = steiner.best_tree(graph, weight, 0, targets, tree, steiner.new_scratch(10))

    # Each node takes one arc in, or none. The cheapest choice that reaches all is a best tree.
    choices = np.array(np.meshgrid(*(np.flatnonzero(graph.head == v) for v in range(1, 10))))
    choices = choices.reshape(9, -1).T
    parent, rows = np.c_[np.zeros(len(choices), int), graph.tail[choices]], np.arange(len(choices))
    at, is_used = np.tile(targets[:, None], len(choices)), np.zeros((len(choices), 10), bool)
    for _ in range(10):
        is_used[rows, at] = True
        at = parent[rows, at]
    best = (weight[choices] * is_used[:, 1:]).sum(axis=1)[(at == 0).all(axis=0)].min()
    assert weight[tree[tree >= 0]].sum() == cost
    assert least <= best <= cost
    assert count > steiner.MOST_FOR_EXACT or least == cost


@needs_data
def test_search_passes_the_plain_program_on_a_public_batch():
    result = solve(DATA / "large" / "multicast-usnet-30", "search", iterations=20)
    assert result.objective >= 26.5
    assert result.gap <= 0.1
