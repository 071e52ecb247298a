"""Large trees: the annealing of the busiest slot, and the bounds from Steiner trees and cuts."""

import time

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.solvers import base
from bitfreight_plugins.percentile.trees.solvers import methods
from bitfreight_plugins.percentile.trees.solvers.steiner import lagrangian_bound
from bitfreight_plugins.percentile.trees.solvers.steiner.busiest_slot import BusiestSlot
from tests.plugins.magnitudes import mixed
from tests.plugins.percentile.trees.tiny import PROBLEMS, brute_force, tiny_documents
from tests.plugins.solving import solve
from tests.support import DATA, near, needs_data

each_problem = pytest.mark.parametrize("problem", PROBLEMS)


@pytest.fixture
def without_scip(monkeypatch):
    """Or its plans and bounds would hide ours."""
    monkeypatch.setattr(base, "_SMALL_PROGRAM", -1)


def grid(problem, side, receivers, seed=0, streams=1, **settings):
    """Streams among random nodes of a square grid. A user may use two servers, far apart."""
    rng = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    names = [f"s{node}" for node in graph]
    relays = [{"name": name, "price_per_mbps": int(rng.integers(0, 9))} for name in names]
    links = [{"from": names[one], "to": names[other]} for one, other in graph.edges]
    document = {"problem": problem, "slots": 1, "links": links, "streams": [], **settings}
    keys = ("source", "destinations")
    if problem == "nba":
        document["nodes"] = relays
    else:
        users = [{"name": f"u{name}", "servers": rng.choice(names, 2, False)} for name in names]
        document |= {"servers": relays, "users": users}
        names = [user["name"] for user in users]
        keys = ("producer", "viewers")
    for row in range(streams):
        first, *others = rng.permutation(names)[: receivers + 1].tolist()
        document["streams"].append({"name": row, keys[0]: first, keys[1]: others, "rate": row + 2})
    return document


@each_problem
@pytest.mark.parametrize("labels", [0, 10**6], ids=["dual-ascent", "dreyfus-wagner"])
@settings(max_examples=25)
@given(data=st.data())
def test_no_steiner_bound_is_above_the_optimum(monkeypatch, without_scip, problem, labels, data):
    monkeypatch.setattr(lagrangian_bound, "_MOST_LABELS", labels)
    tiny = data.draw(tiny_documents(problem, relays=4, slots=2)) | {"percentile": 100}
    if data.draw(st.booleans()):
        tiny = mixed(tiny, data.draw(st.randoms(use_true_random=True)))[0]
    offered = []
    monkeypatch.setattr(bf.Run, "offer_bound", lambda _, bound: offered.append(bound))
    solve(tiny, "auto", 4)
    optimum = brute_force(tiny)
    assert optimum is None or max(offered) <= optimum * (1 + 1e-9)


@pytest.mark.parametrize("problem", ["nba", "live-video"])
def test_the_bound_of_several_streams_with_commits_is_near_the_optimum(without_scip, problem):
    for seed in range(3):
        document = grid(problem, 4, 3, seed, streams=2)
        for relay in (document.get("nodes") or document["servers"])[::3]:
            relay["commit"] = 3
        exact = solve(document, "scip")
        assert exact.status == "optimal"
        assert 0.9 < solve(document, "auto", 20).bound / exact.objective <= 1 + 1e-9


def test_a_stream_to_few_viewers_is_proved_without_scip(without_scip):
    assert solve(grid("live-video", 12, 7), "auto", 1).status == "optimal"


def test_a_slow_set_up_does_not_use_up_the_time_of_the_steiner_bound(monkeypatch, without_scip):
    clock, forced_traffic = time.monotonic, methods.forced_traffic

    def slow(network):
        monkeypatch.setattr(time, "monotonic", lambda: clock() + 20)
        return forced_traffic(network)

    monkeypatch.setattr(methods, "forced_traffic", slow)
    monkeypatch.setattr(methods.TreeMethods, "search", lambda *_: None)
    assert solve(grid("live-video", 12, 7), "auto", time_limit=100).status == "optimal"


def test_dual_ascent_bounds_a_stream_to_many_viewers():
    result = solve(grid("live-video", 12, 30), "auto", 10)
    assert result.bound > 0.9 * result.objective


def test_relays_without_a_price_leave_a_bound_where_slots_are_free(without_scip):
    """Two ways lead through a priced relay each, and those have too few free slots for all."""
    prices = {"s": 0, "a": 0, "b": 2, "c": 3, "d": 0, "t": 0}
    document = {
        "problem": "nba",
        "slots": 40,
        "nodes": [{"name": name, "price_per_mbps": price} for name, price in prices.items()],
        "links": [{"from": a, "to": b} for a, b in ("sa", "ab", "ac", "bd", "cd", "dt")],
        "streams": [{"name": "x", "source": "s", "destinations": ["t"], "rate": 5}],
    }
    result = solve(document, "auto", 1)
    assert (result.status, result.objective) == ("optimal", 10)


@each_problem
@settings(max_examples=25)
@given(data=st.data())
def test_annealing_offers_only_valid_plans(monkeypatch, problem, data):
    """With outages, one-way links, capacities and split audiences, which large cases lack."""
    monkeypatch.setattr(BusiestSlot, "is_worth_annealing", lambda self, _: len(self.trees) > 0)
    tiny = data.draw(tiny_documents(problem, relays=7, slots=3, streams=3))
    result = solve(tiny, "search", 2)
    assert (result.plan is None) == (result.status == "infeasible")


@pytest.mark.parametrize(
    "document",
    [
        grid("nba", 14, 25),
        grid("live-video", 14, 25),
        grid("nba", 14, 12, streams=3),
        grid("nba", 14, 25, slots=20),
    ],
    ids=["nba", "live-video", "three-streams", "twenty-slots"],
)
def test_annealing_lowers_the_bill_of_large_trees(document):
    whole = solve(document, "search", 10)
    assert (
        whole.objective
        < 0.98 * solve(document, "search", 20, options={"annealing": False}).objective
    )
    assert whole.plan == solve(document, "search", 10).plan


def test_more_relays_than_routes_can_tell_apart_are_refused():
    nodes = {"name": [f"n{node}" for node in range(2**15)]}
    document = {"problem": "nba", "slots": 1, "nodes": nodes, "links": [], "streams": []}
    assert "32,768 nodes or servers" in bf.solve(document, "greedy", isolated=False).message


@needs_data
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("cloudcast/inter_agz", 160.5), ("cloudcast/inter_gaz2", 160.5), ("steiner/track1-027", 188)],
)
def test_published_optima_are_proved(name, optimum):
    result = solve(DATA / "outside" / name, "auto", 1)
    assert (result.status, result.objective) == ("optimal", near(optimum))


def test_annealing_on_several_threads_is_repeatable(without_scip):
    document = grid("nba", 10, 20)
    first, second = (solve(document, "search", 10, threads=3) for _ in range(2))
    assert first.plan == second.plan
    assert first.objective < solve(document, "greedy").objective
