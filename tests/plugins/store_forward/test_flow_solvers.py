"""The solvers that rest on the minimum-cost flow: min-cost-flow, greedy, and auto's drafts."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.solving import solve
from tests.plugins.store_forward.tiny import SLOT_LENGTH, most_deliverable, optimum, tiny_documents
from tests.support import CASES, DATA, near, needs_data


def document(slots, links, *transfers, nodes=()):
    return {
        "problem": "store-forward",
        "slots": slots,
        "slot_length": SLOT_LENGTH,
        "nodes": list(nodes),
        "links": [{"duplex": "one-way"} | link for link in links],
        "transfers": [{"name": f"x{row}"} | one for row, one in enumerate(transfers)],
    }


def link(tail, head, **fields):
    return {"from": tail, "to": head, **fields}


def transfer(source, destination, size, **fields):
    return {"source": source, "destination": destination, "size": size, **fields}


def by_networkx(instance):
    """The optimum of the first transfer on the textbook graph, in exact fractions."""
    links, nodes, transfers = instance.links, instance.nodes, instance.transfers
    size, graph = Fraction(transfers.size[0]), nx.MultiDiGraph()
    source, destination = transfers.source[0], transfers.destination[0]
    release, deadline = transfers.release[0], instance.deadlines[0]
    graph.add_node((source, release), demand=-size)
    graph.add_node("end", demand=size)

    def join(tail, head, most, price):
        most = size if most > size else Fraction(max(most, 0))
        graph.add_edge(tail, "end" if head[0] == destination else head, capacity=most, weight=price)

    for t in range(release, deadline):
        if transfers.source_storage[0] == "free":
            join((source, t), (source, t + 1), size, 0)
        for node in range(len(nodes)):
            price = Fraction(nodes.storage_price_per_gb_hour[node][t] * instance.slot_hours)
            join((node, t), (node, t + 1), nodes.storage[node][t], price)
            price = Fraction(nodes.handling_price_per_gb[node][t])
            join((node, t), ("exit", node, t), nodes.throughput[node][t], price)
        for row, tail, head, _ in zip(*links.directions, strict=True):
            if (arrival := t + links.delay[row]) <= deadline:
                room = links.capacity[row][t] - links.load[row][t]
                free = max(min(instance.paid_mbps[row] - links.load[row][t], room), 0)
                price = Fraction(links.price_per_gb[row][t])
                join(("exit", tail, t), (head, arrival), free, 0)
                join(("exit", tail, t), (head, arrival), room - free, price)
    try:
        return float(nx.network_simplex(graph)[0])
    except nx.NetworkXUnfeasible:
        return None


@pytest.mark.slow
@pytest.mark.parametrize("awkward", [False, True])
def test_flow_lp_and_networkx_agree(awkward):
    @settings(max_examples=120)
    @given(tiny_documents(one_commodity=True, awkward=awkward))
    def agree(document):
        instance = bf.load(document | {"transfers": document["transfers"][:1]})
        expected = by_networkx(instance)
        results = [solve(instance, solver) for solver in ("min-cost-flow", "lp")]
        if expected is None and results[0].plan:  # short by a rounding of the fractions alone
            assert most_deliverable(document) >= instance.transfers.size[0] * (1 - 1e-12)
            expected = results[0].objective
        for result in results:
            assert result.status == ("infeasible" if expected is None else "optimal")
            assert result.objective == (expected and pytest.approx(expected, rel=1e-6, abs=1e-9))

    agree()


@pytest.mark.slow
@settings(max_examples=200)
@given(tiny_documents(one_commodity=True, awkward=True))
def test_transfers_that_share_an_end_are_one_flow(document):
    result, expected = solve(document, "min-cost-flow"), optimum(document)
    assert result.status == ("infeasible" if expected is None else "optimal"), result.message
    assert result.objective == (expected and pytest.approx(expected, rel=1e-6, abs=1e-9))
    if expected is None:
        said = float(result.message.split()[1].replace(",", ""))
        assert said == pytest.approx(most_deliverable(document), abs=1e-6)


@pytest.mark.slow
@settings(max_examples=150)
@given(tiny_documents(fees=True))
def test_greedy_offers_only_valid_plans_and_no_claim(document):
    result = solve(document, "greedy")
    assert result.invalid_plans == 0, result.message
    if result.plan is None:
        assert result.status == "no_plan"
        assert "No room was left" in result.message
    else:
        assert result.objective >= optimum(document) - 1e-9


def test_greedy_serves_the_earliest_deadline_first():
    links = [link("a", "z", capacity=5, price_per_gb=[1, 10]), link("a", "z", price_per_gb=100)]
    late, early = transfer("a", "z", 5), transfer("a", "z", 5, deadline=1)
    assert solve(document(2, links, late, early), "greedy").objective == near(55)


def test_transfers_with_no_slot_in_common_are_separate_flows():
    links = [link("a", "b", price_per_gb=2), link("c", "d", price_per_gb=3)]
    first, second = transfer("a", "b", 1, deadline=2), transfer("c", "d", 1, release=2)
    assert solve(document(4, links, first, second), "min-cost-flow").objective == near(5)


@pytest.mark.parametrize(
    ("case", "advice"), [("flat-fee", "scip"), ("half-duplex-shared", "solver lp")]
)
def test_what_is_no_flow_is_refused_with_advice(case, advice):
    result = solve(CASES / f"store-forward-{case}.yaml", "min-cost-flow")
    assert (result.ending, result.plan) == ("unsupported", None)
    assert advice in result.message


def test_a_delayed_half_duplex_link_is_not_used_both_ways_beyond_its_capacity():
    """Bouncing over the link is the only way to wait, and both batches would need it in slot 1."""
    links = [
        link("a", "b", capacity=[5, 5, 0, 0]),
        link("b", "c", capacity=5, delay=1, duplex="half"),
        link("b", "z", capacity=[0, 0, 5, 5]),
        link("a", "z", price_per_gb=1),
    ]
    instance = document(4, links, transfer("a", "z", 10))
    assert solve(instance, "min-cost-flow").ending == "unsupported"
    for solver in ("auto", "greedy"):
        assert solve(instance, solver).objective == near(5)


def test_free_links_are_not_used_for_nothing():
    ring = [link(*ends, duplex="full") for ends in ("ab", "bc", "cz", "az", "ac")]
    nodes = [{"name": name, "storage": 100} for name in "abc"]
    result = solve(document(5, ring, transfer("a", "z", 7), nodes=nodes), "min-cost-flow")
    assert (result.measures["sent_gb"], result.measures["stored_gb_hours"]) == (7, 0)


def test_the_shortfall_names_the_bottleneck_and_the_earliest_deadline():
    links = [link("a", "b"), link("b", "z", capacity=3)]
    result = solve(document(9, links, transfer("a", "z", 20, deadline=4)), "min-cost-flow")
    assert result.status == "infeasible"
    for part in ("Only 12 GB of the 20 GB", "link 1 (from b to z) in slots 0 to 3", "slot 7"):
        assert part in result.message


def test_a_long_horizon_has_a_plan_and_a_bound_before_its_optimum():
    rng, slots, names = np.random.default_rng(0), 6000, "abcdefgz"
    links = [
        link(*ends, capacity=rng.uniform(0, 2, slots), price_per_gb=rng.uniform(1, 2, slots))
        for ends in itertools.permutations(names, 2)
    ]
    result = solve(document(slots, links, transfer("a", "z", 4 * slots)), "auto")
    first = next(point for point in result.progress if point.objective is not None)
    assert (result.status, result.invalid_plans) == ("optimal", 0)
    assert 0 < first.bound < result.objective < first.objective


@pytest.mark.slow
@needs_data
@pytest.mark.parametrize(
    ("folder", "expected"),
    [
        ("netgen/netgen_8_08a", 142_274_536),
        ("netgen/netgen_8_10a", 369_269_289),
        ("clouds", 14_174.4302),
        ("large/store-forward-day", 3_167.496709),
        ("large/store-forward-week", 27_491.261198),
    ],
)
def test_public_instances_are_proved(folder, expected):
    result = solve(DATA / folder / "instance.yaml", "auto")
    assert (result.status, result.objective) == ("optimal", near(expected, rel=1e-9))


def test_a_transfer_is_not_lost_in_the_rounding_of_a_far_larger_one():
    ends = {"source": "a", "destination": "b"}
    document = {
        "problem": "store-forward",
        "slots": 2,
        "slot_length": "8000 s",
        "links": [{"from": "a", "to": "b", "capacity": [3e8, 3e8], "price_per_gb": [1, 2]}],
        "transfers": [
            {"name": "large", "size": 4e8, "release": 0} | ends,
            {"name": "late", "size": 0.003, "release": 1} | ends,
            {"name": "small", "size": 0.003, "release": 0} | ends,
        ],
    }
    assert solve(document, "auto").status == "optimal"
