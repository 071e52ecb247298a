"""Steiner trees, against brute force."""

import itertools

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bitfreight_plugins.algorithms.steiner.graph import build_graph
from bitfreight_plugins.algorithms.steiner.minimum_tree import MOST_FOR_EXACT, minimum_tree
from bitfreight_plugins.algorithms.steiner.shortest_paths import new_scratch


@settings(max_examples=60)
@given(st.integers(0, 2**32), st.integers(1, 8))
def test_the_least_weight_of_a_tree_is_exact_for_few_destinations_and_else_a_bound(seed, count):
    rng = np.random.default_rng(seed)
    ends = [*itertools.pairwise(range(10)), *(rng.choice(10, 2, replace=False) for _ in range(6))]
    one, other = np.array(ends).T
    graph = build_graph(10, np.r_[one, other], np.r_[other, one], np.arange(2 * len(ends)))
    weight = rng.integers(0, 6, len(graph.tail)).astype(float)
    targets, tree = rng.permutation(np.arange(1, 10))[:count], np.zeros(10, np.int32)
    cost, least = minimum_tree(graph, weight, 0, targets, tree, new_scratch(10))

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
    assert count > MOST_FOR_EXACT or least == cost
