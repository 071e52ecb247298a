import math
from collections import defaultdict
from types import SimpleNamespace

import highspy
import numpy as np
import pytest
from hypothesis import assume, given, settings

import bitfreight as bf
from bitfreight_plugins.multicast.kernel.network import build_network
from bitfreight_plugins.multicast.kernel.realtime_paths import no_paths, repair
from bitfreight_plugins.multicast.solvers.pmdx.algorithm2_route_realtime import widest_paths
from bitfreight_plugins.multicast.solvers.pmdx.relaxation import solve_relaxation
from bitfreight_plugins.multicast.solvers.precomputed_trees.selection import precomputed_trees
from tests.plugins.multicast.one_link import admitted, batch
from tests.plugins.multicast.tiny import optimum, tiny_documents
from tests.plugins.solving import solve


def pmdx(document, seed=0, iterations=None, **options):
    return solve(document, "pmdx", iterations, options=options, seed=seed)


def relaxation_as_published(network, trees):
    """Rows (3), (6) and (15a) to (15c), with a variable for each flow and arc."""
    graph, bulk, flows = network.graph, network.bulk, network.realtime
    highs, load = highspy.Highs(), defaultdict(list)
    highs.silent()
    for transfer, own in enumerate(trees):
        sent = -bulk.size[transfer] * highs.addVariable(ub=1, obj=-bulk.profit[transfer])
        for slot in range(bulk.release[transfer], bulk.hard[transfer]):
            for tree in own:
                sent = sent + (rate := highs.addVariable())
                for arc in tree[tree >= 0]:
                    load[slot, graph.pool[arc]].append(rate)
        highs.addConstr(sent == 0)
    threshold = {cell: highs.addVariable() for cell in np.ndindex(network.capacity.shape)}
    for flow, slot in enumerate(flows.slot):
        share = highs.addVariables(len(graph.pool))
        for node in range(graph.nodes):
            net = highs.qsum(share[graph.tail == node]) - highs.qsum(share[graph.head == node])
            highs.addConstr(
                net == int(node == flows.source[flow]) - int(node == flows.destination[flow])
            )
        for pool in set(graph.pool):
            on_it, excess = highs.qsum(share[graph.pool == pool]), highs.addVariable()
            highs.addConstr(excess + threshold[slot, pool] >= flows.surge[flow] * on_it)
            load[slot, pool].append(flows.rate[flow] * on_it + excess)
    for cell, terms in load.items():
        highs.addConstr(
            highs.qsum(terms) + flows.protection * threshold[cell] <= network.capacity[cell]
        )
    highs.run()
    return -highs.getObjectiveValue()


def assert_relaxes_as_published(instance):
    network = build_network(instance)
    paths = repair(network, no_paths(network))
    trees = precomputed_trees(network, 3)
    if paths is not None and network.bulk.profit.max() > 0:
        run = SimpleNamespace(seed=0, rng=None, threads=1, iterations=None, time_left=60)
        profit = solve_relaxation(run, network, trees, paths).profit
        assert profit == pytest.approx(relaxation_as_published(network, trees), abs=1e-6)


@pytest.mark.slow
@settings(max_examples=40)
@given(document=tiny_documents())
def test_plans_are_valid_and_never_above_the_optimum(document):
    result, best = pmdx(document, repeats=2), optimum(document)
    if best is None:
        assert result.status == "infeasible"
    else:
        assert result.objective <= best + 1e-6
        assert result.bound is None


@settings(max_examples=30)
@given(document=tiny_documents(most_flows=5))
def test_priced_paths_reach_the_optimum_of_the_published_relaxation(document):
    assume(document["realtime"])
    assert_relaxes_as_published(bf.load(document))


@pytest.mark.parametrize("protection", [0, 1, 2, 5])
def test_they_do_so_where_realtime_flows_fill_the_links(protection):
    rng, names = np.random.default_rng(protection), list("abcdef")

    def ends():
        return rng.choice(names, 2, replace=False).tolist()

    document = batch({"size": 150}, {"size": 150, "source": "d", "destinations": ["a", "c"]})
    document["links"] = [
        {"from": tail, "to": head, "capacity": 40, "duplex": "half"}
        for tail, head in ["ab", "bc", "cd", "de", "ef", "fa", "ad", "be", "cf"]
    ]
    document["realtime"] = [
        dict(zip(("source", "destination"), ends(), strict=True))
        | {"name": f"r{row}", "rate": rng.uniform(1, 4), "fluctuation": rng.random()}
        for row in range(20)
    ]
    assert_relaxes_as_published(bf.load({**document, "protection": protection}))


@settings(max_examples=20)
@given(document=tiny_documents())
def test_precomputed_trees_are_distinct_and_no_more_than_asked_for(document):
    for trees in precomputed_trees(build_network(bf.load(document)), 3):
        assert len({tree.tobytes() for tree in trees}) == len(trees) <= 3


def test_a_realtime_flow_gives_way_to_a_transfer():
    document = batch({"size": 10}, rates=[4])
    document["links"] += [{"from": a, "to": b, "capacity": 5} for a, b in ["ac", "cb"]]
    assert pmdx(document, trees=1).objective == 1


def test_a_split_flow_takes_the_path_whose_least_share_is_largest():
    """The share of 0.6 on a-c parts again, so the longer way's 0.4 is wider."""
    document = batch({"size": 1}, rates=[1])
    document["links"] = [
        {"from": a, "to": b, "duplex": "one-way"} for a, b in ["ac", "cb", "cb", "ad", "de", "eb"]
    ]
    network = build_network(bf.load(document))
    (path,) = widest_paths(network, np.array([[0.6, 0.3, 0.3, 0.4, 0.4, 0.4]]))
    assert sorted(path[path >= 0]) == [3, 4, 5]


def test_a_rounded_path_that_overloads_a_link_is_repaired():
    """The relaxation puts 3 of the flow's 4 on the narrow link, to clear the wide one."""
    result = pmdx(
        batch({"size": 10}, {"size": 6, "profit": 0.1}, capacities=[10, 3], rates=[4]), trees=1
    )
    assert result.plan["paths"]["link"].tolist() == [0]


def test_transfers_are_chosen_by_profit_and_not_by_arrival():
    assert admitted(pmdx(batch({"size": 10}, {"size": 10, "profit": 2}))) == [1]


def test_a_transfer_that_fits_only_in_part_is_rejected_whatever_is_drawn():
    document = batch({"size": 2, "profit": 2}, {"size": 9})
    assert all(admitted(pmdx(document, seed)) == [0] for seed in range(5))


def test_rejecting_a_transfer_frees_room_for_one_that_is_undecided():
    """Both have shares, of 0.9 and 0.5, until the surer one is found not to fit."""
    document = batch(
        {"size": 10, "profit": 9, "hard_deadline": 1}, {"size": 2}, slots=2, capacities=[[9, 1]]
    )
    assert admitted(pmdx(document)) == [1]


def triangle():
    """Each two of three transfers share a link, so each has half, and any one fits."""
    document = batch(
        *(
            {"size": 10, "source": source, "destinations": [target], "profit": profit}
            for source, target, profit in [("a", "c", 1), ("b", "a", 1.1), ("c", "b", 1.2)]
        )
    )
    document["links"] = [
        {"from": a, "to": b, "capacity": 10, "duplex": "one-way"} for a, b in ["ab", "bc", "ca"]
    ]
    return document


def test_rounding_is_random_and_repeats_keep_the_best():
    assert len({pmdx(triangle(), seed).objective for seed in range(12)}) > 1
    assert {pmdx(triangle(), seed, repeats=30).objective for seed in range(4)} == {1.2}


@pytest.mark.parametrize(("delta", "epsilon"), [(0.5, 0.1), (0.8, 0.05)])
def test_repeats_are_derived_from_delta_and_epsilon(delta, epsilon):
    c0 = (1 + 1.1 + 1.2) / 2 / 1.2
    repeats = math.ceil(2 * math.log(1 / epsilon) / (c0 * (1 - delta) ** 2))
    assert f"{repeats} of {repeats}." in pmdx(triangle(), delta=delta, epsilon=epsilon).message


def test_iterations_limit_the_repeats():
    assert "3 of 1,000." in pmdx(triangle(), iterations=3, repeats=1000).message


def test_a_whole_relaxation_is_not_rounded_again():
    assert "1 of 1." in pmdx(batch({"size": 1}), repeats=1000).message


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"delta": 0.5}, "give both"),
        ({"epsilon": 0.5}, "give both"),
        ({"delta": 0.5, "epsilon": 0.5, "repeats": 2}, "keep one"),
        ({"delta": 1, "epsilon": 0.5}, "less than 1"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, remedy):
    with pytest.raises(bf.InputError, match=remedy):
        pmdx(triangle(), **options)


@pytest.mark.parametrize(("max_trees", "profit"), [(2, 0), (3, 1)])
def test_a_transfer_has_no_more_trees_than_lanes(max_trees, profit):
    document = batch({"size": 25}, capacities=[10] * 3, max_trees=max_trees, max_reroutes=0)
    assert pmdx(document).objective == profit


def test_the_same_seed_gives_the_same_plan():
    instance = bf.generate("multicast", "b4", options={"transfers": 30, "slots": 8})
    one, other = (pmdx(instance, seed=3, repeats=3).plan for _ in range(2))
    for table in ("trees", "sends", "paths"):
        for column in one[table]:
            assert np.array_equal(one[table][column], other[table][column])
