import copy
import pickle
from datetime import timedelta

import networkx as nx
import numpy as np
import pytest


def test_a_table_may_be_columns_and_a_single_value_fills_its_column(build):
    items = build(items={"name": np.array(["a", "b"]), "size": "1 TB"}).items
    assert (items.name, items.size.tolist()) == (("a", "b"), [1000, 1000])


def test_the_callers_arrays_are_copied(build):
    sizes = np.array([1.0, 2.0])
    items = build(items={"name": np.arange(2), "size": sizes}).items
    sizes[0] = 9
    assert (items.name, items.size.tolist()) == (("0", "1"), [1, 2])


def test_columns_are_checked_like_records(refusal):
    assert "differ in length" in refusal(items={"name": ["a"], "size": np.ones(2)})
    assert "items row 2" in refusal(items={"name": ["a", "b"], "size": np.array([1, np.nan])})


@pytest.mark.parametrize("hour", [timedelta(hours=1), np.timedelta64(60, "m")])
def test_a_timedelta_is_a_duration_and_nothing_else(build, refusal, hour):
    requests = build(requests=[{"destination": "X", "item": "film", "deadline": hour}]).requests
    assert requests.deadline[0] == 3600
    assert "not a number" in refusal(items=[{"name": "film", "size": hour}])


def test_the_edges_of_a_graph_are_tunnels(build):
    graph = nx.DiGraph([("A", "Y", {"capacity": "1 Gb/s"})])
    tunnels = build(tunnels=graph).to_dict()["tunnels"]
    assert tunnels == [{"source": "A", "destination": "Y", "capacity": 1000}]


def test_an_undirected_edge_runs_from_its_source(build):
    tunnels = build(tunnels=nx.Graph([("A", "X"), ("B", "X")])).to_dict()["tunnels"]
    assert tunnels == [{"source": "A", "destination": "X"}, {"source": "B", "destination": "X"}]


def test_an_undirected_edge_that_fits_both_ways_is_refused(refusal):
    both = {"name": ["A", "B"]}
    assert "DiGraph" in refusal(sources=both, destinations=both, tunnels=nx.Graph([("A", "B")]))


@pytest.mark.parametrize(
    "carry",
    [lambda same: same, copy.deepcopy, lambda one: pickle.loads(pickle.dumps(one, 4))],
    ids=["as built", "copied", "pickled"],
)
def test_an_instance_is_immutable(build, carry):
    original = build(
        sources=[{"name": "A", "items": ["film"]}],
        requests=[{"destination": "X", "item": "film", "rate": 1}],
    )
    instance = carry(original)
    assert instance.to_dict() == original.to_dict()
    with pytest.raises(AttributeError, match="immutable"):
        instance.name = "other"
    with pytest.raises(AttributeError, match="immutable"):
        del instance.items.size
    held = instance.sources.items[0]
    for array in (instance.items.size, held, instance.demand, instance.tariffs.capacity):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
