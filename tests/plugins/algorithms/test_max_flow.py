import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bitfreight_plugins.algorithms.max_flow import max_flow


@settings(max_examples=100)
@given(st.integers(0, 10**6))
def test_the_flow_is_conserved_and_as_large_as_networkx_finds(seed):
    """Unlimited arcs in the middle matter: flow is often pushed back along part of one."""
    rng, side = np.random.default_rng(seed), 8
    left, right = 2 + np.arange(side), 2 + side + np.arange(side)
    linked = np.argwhere(rng.random((side, side)) < 0.3)
    tails = np.concatenate([np.zeros(side, int), left[linked[:, 0]], right])
    heads = np.concatenate([left, right[linked[:, 1]], np.ones(side, int)])
    capacities = np.concatenate([rng.random(side), np.full(len(linked), np.inf), rng.random(side)])
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(zip(tails, heads, capacities, strict=True), "capacity")

    flow = max_flow(2 + 2 * side, tails, heads, capacities, 0, 1)

    value = nx.maximum_flow_value(graph, 0, 1)
    balance = np.bincount(heads, flow.on_arc, 2 + 2 * side) - np.bincount(tails, flow.on_arc)
    assert balance == pytest.approx([-value, value, *[0] * 2 * side])
    assert np.all((flow.on_arc >= 0) & (flow.on_arc <= capacities + 1e-12))
    assert capacities[flow.reachable[tails] & ~flow.reachable[heads]].sum() == pytest.approx(value)
