"""The solvers go on from a start, however it is written."""

import pytest
from hypothesis import given, settings

import bitfreight as bf
from tests.plugins.multicast.one_link import admitted, batch
from tests.plugins.multicast.test_search_stages import STAGES, crowded, in_the_way
from tests.plugins.multicast.tiny import tiny_documents
from tests.plugins.solving import disguised, solve
from tests.support import near

NO_STAGE = dict.fromkeys(STAGES, False)


def plan(trees, sends, paths=()):
    def table(rows, *columns):
        return {column: [row[at] for row in rows] for at, column in enumerate(columns)}

    return {
        "trees": table(trees, "tree", "link", "from", "to"),
        "sends": table(sends, "transfer", "slot", "lane", "tree", "rate_mbps"),
        "paths": table(paths, "flow", "slot", "link", "from", "to"),
    }


@pytest.mark.slow
def test_annealing_goes_on_from_the_start_and_is_repeatable():
    instance = crowded(transfers=30)
    first = solve(
        instance, "search", 2, options=NO_STAGE | {"construction": True, "relaxation": True}
    )
    limits = {"options": NO_STAGE | {"annealing": True}}
    start = disguised(first.plan, "sends", "rate_mbps", is_split=False)
    alone = solve(instance, "search", 2, **limits)
    result = solve(instance, "search", 2, start=start, **limits)
    assert result.objective > max(first.objective, alone.objective)
    once, again = (solve(instance, "search", 2, start=start, threads=2) for _ in range(2))
    assert once.plan == again.plan


@pytest.mark.parametrize(
    ("solver", "options"), [("search", NO_STAGE), ("pmd", {"fixed_paths": True})]
)
def test_the_realtime_flows_keep_the_paths_of_the_start(solver, options):
    long_way = [("r", 0, link, *ends) for link, ends in enumerate(["sx", "xy", "yz", "zt"], 3)]
    assert solve(in_the_way(5), solver, options=options).objective == 0
    assert solve(in_the_way(5), solver, options=options, start=plan([], [], long_way)).objective


def test_a_narrowed_program_gets_the_trees_of_the_start():
    """Greedy's plan has x0 alone, on the first two links. x1 and x2 need the last two as well."""
    transfers = [{"size": 20, "profit": 1}, {"size": 20, "profit": 2}, {"size": 20, "profit": 3}]
    transfers[0]["size"] = 21
    instance = batch(*transfers, capacities=(20, 10, 10))
    trees = [(link, link, "a", "b") for link in range(3)]
    start = plan(trees, [("x1", 0, 0, 1, 10), ("x1", 0, 1, 2, 10)])
    assert solve(instance, "pmd", options={"trees": 1}).objective < 5
    assert solve(instance, "pmd", options={"trees": 1}, start=start).objective == 5


def test_dead_branches_are_cut_and_lanes_on_one_tree_are_merged():
    instance = batch({"size": 10}, {"size": 10, "destinations": ["c"], "source": "b"})
    instance["links"].append({"from": "b", "to": "c", "capacity": 10})
    trees = [(7, 1, "b", "c"), (7, 0, "a", "b"), (3, 0, "a", "b"), (9, 1, "c", "b")]
    start = plan(trees, [("x0", 0, 4, 7, 6), ("x0", 0, 2, 3, 4), ("x1", 0, 0, 5, 0)])
    for solver in ("auto", "search", "pmd"):
        assert admitted(solve(instance, solver, 5, start=start)) == [0, 1]


@pytest.mark.parametrize("solver", ["auto", "search", "pmd"])
@pytest.mark.parametrize("rates", [(), (5.000004, 5.000004)])
def test_what_fits_only_within_the_tolerance_is_not_built_on(solver, rates):
    sizes = [5.000004, 5.000004, 1]
    instance = batch(*({"size": size} for size in sizes), capacities=(10, 10, 6), rates=rates)
    sends = [("x0", 0, 0, 0, sizes[0]), ("x1", 0, 0, 0, sizes[1])]
    paths = [(f"r{flow}", 0, 1, "a", "b") for flow in range(len(rates))]
    result = solve(instance, solver, 5, start=plan([(0, 0, "a", "b")], sends, paths))
    assert result.objective == 3
    assert bf.check(instance, result.plan).strict


@pytest.mark.slow
@settings(max_examples=15)
@given(tiny_documents())
def test_the_exact_program_reaches_its_optimum_from_any_start(document):
    if (first := solve(document, "greedy")).plan is not None:
        start = disguised(first.plan, "sends", "rate_mbps", 1 + 9e-7, is_split=False)
        result = solve(document, "pmd", start=start)
        assert (result.status, result.objective) == (
            "optimal",
            near(solve(document, "pmd").objective),
        )
