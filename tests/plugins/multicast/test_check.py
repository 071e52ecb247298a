"""The checker on hand-written plans, with each constraint broken in turn."""

import math

import pytest

import bitfreight as bf
from tests.plugins.multicast.by_hand import instance, plan

CHAIN, STAR = "ab bc", "ab ac"
WHOLE = [("x0", 0, 0, 0, 10)]
WIDE = ("ab", "bc", "ac", "cd", "de", "ef", "fd", "bd")


def verdict(case, *tables, **named):
    return bf.check(case, plan(case, *tables, **named))


def broken(case, *tables, **named):
    return {one.constraint for one in verdict(case, *tables, **named).violations}


def test_a_plan_has_the_papers_measures():
    case = instance(
        transfers=[{"profit": 3}, {"soft_deadline": 1, "profit": 6, "size": 4}, {}],
        realtime=[{"fluctuation": 1}],
        protection=1,
    )
    sends = [("x0", 0, 0, 0, 5), ("x0", 1, 0, 0, 5), ("x1", 2, 0, 1, 4)]
    found = verdict(case, [CHAIN, STAR], sends, [("r0", 0, "ab")])
    assert found.breakdown == {"on_time": 3, "late": 4}
    assert found.measures == pytest.approx(
        {
            "admitted": 2,
            "acceptance_rate": 2 / 3,
            "mean_utilisation": (20 + 8 + 2) / (6 * 4 * 10),
            "peak_utilisation": 0.7,
            "mean_finishing_slot": 1.5,
            "protection": 1,
        }
    )


def test_utilisation_counts_a_shared_link_once_and_skips_closed_and_unlimited_ones():
    links = [("ab", {"duplex": "half"}), ("bc", {"capacity": None}), ("ac", {"capacity": 0})]
    assert verdict(instance(links), [CHAIN], WHOLE).measures["mean_utilisation"] == 0.25


@pytest.mark.parametrize("reroutes", [None, 0])
def test_empty_tables_reject_everything(reroutes):
    found = verdict(instance(max_reroutes=reroutes))
    assert found.objective == 0 and not any(found.measures.values())


@pytest.mark.parametrize(
    ("soft", "last", "profit"),
    [(1, 1, 6), (1, 2, 4), (1, 3, 2), (0, 3, 1.5), (None, 3, 6), (4, 3, 6)],
)
def test_profit_falls_after_the_soft_deadline(soft, last, profit):
    case = instance(transfers=[{"soft_deadline": soft, "profit": 6}])
    assert verdict(case, [CHAIN], [("x0", last, 0, 0, 10)]).objective == pytest.approx(profit)


@pytest.mark.parametrize(("crumb", "profit"), [(0, 1), (1e-12, 0.25)])
def test_any_rate_above_zero_moves_the_finish(crumb, profit):
    case = instance(transfers=[{"soft_deadline": 0}])
    assert verdict(case, [CHAIN], [*WHOLE, ("x0", 3, 0, 0, crumb)]).objective == profit


@pytest.mark.parametrize(
    "tree",
    [
        pytest.param("ab bc de ef fd", id="a detached cycle"),
        pytest.param("ab bc de", id="a detached link"),
        pytest.param("ab", id="misses a destination"),
        pytest.param("ab bc ac", id="two parents"),
        pytest.param("ab bc bc", id="a link twice"),
        pytest.param("ab bc ca", id="back to the source"),
        pytest.param("bc cb", id="the destinations feed each other"),
        pytest.param("ba bc", id="another root"),
        pytest.param("", id="no links"),
    ],
)
def test_what_is_not_a_tree_to_all_destinations_is_refused(tree):
    assert broken(instance(WIDE, [{"size": 1}]), [tree], [("x0", 0, 0, 0, 1)]) == {"tree"}


def test_a_tree_may_be_deep_and_have_spare_branches():
    assert not broken(instance(WIDE, [{"destinations": ["e"]}]), ["fe df cd bc ab"], WHOLE)


def test_a_shared_tree_must_suit_each_transfer():
    case = instance(transfers=[{}, {"source": "b", "destinations": ["c"]}])
    assert broken(case, [CHAIN], [*WHOLE, ("x1", 1, 0, 0, 10)]) == {"tree"}


def test_a_link_must_go_that_way():
    case = instance(["ab", ("cb", {"duplex": "one-way"})])
    assert broken(case, [CHAIN], WHOLE) == {"link direction"}


@pytest.mark.parametrize(
    ("sends", "constraint"),
    [
        ([(0, 0, 0, 10)], "release"),
        ([(3, 0, 0, 10)], "hard deadline"),
        ([(1, 0, 0, 9.99)], "whole size"),
        ([(1, 0, 0, 6), (2, 0, 0, 6)], "whole size"),
        ([(1, 2, 0, 10)], "lanes"),
        ([(1, 0, 0, 5), (1, 0, 1, 5)], "lanes"),
        ([(1, 0, 0, 10), (2, 0, 0, 1), (2, 1, 0, -1)], "no negative rate"),
        ([(1, 0, 0, math.nan)], "plan format"),
        ([(1, 0, 0, math.inf)], "plan format"),
        ([(-1, 0, 0, 10)], "plan format"),
        ([(1, -1, 0, 10)], "plan format"),
        ([(1, 0, 7, 10)], "tree"),
    ],
)
def test_a_wrong_send_is_refused(sends, constraint):
    case = instance(transfers=[{"release": 1, "hard_deadline": 3}], max_trees=2)
    assert broken(case, [CHAIN, STAR], [("x0", *send) for send in sends]) == {constraint}


@pytest.mark.parametrize(
    ("slot_lane_tree", "reroutes"),
    [
        pytest.param([(0, 0, 0), (1, 0, 1)], 1, id="a change"),
        pytest.param([(0, 0, 0), (3, 0, 1)], 1, id="a change after a pause"),
        pytest.param([(0, 0, 0), (2, 0, 0), (1, 0, 1)], 2, id="there and back"),
        pytest.param([(0, 0, 0), (1, 0, 1), (0, 1, 1), (1, 1, 0)], 2, id="lanes add up"),
        pytest.param([(0, 0, 0), (1, 1, 1)], 0, id="a lane for each"),
        pytest.param([(0, 0, 0), (1, 0, 2)], 0, id="one tree under two numbers"),
    ],
)
def test_reroutes_are_counted(slot_lane_tree, reroutes):
    sends = [("x0", *send, 10 / len(slot_lane_tree)) for send in slot_lane_tree]
    for most in range(3):
        found = broken(instance(max_reroutes=most), [CHAIN, STAR, "bc ab"], sends)
        assert found == ({"re-routes"} if reroutes > most else set())


@pytest.mark.parametrize(("duplex", "found"), [("full", set()), ("half", {"link capacity"})])
def test_both_ways_share_a_half_duplex_link(duplex, found):
    back = {"source": "b", "destination": "a"}
    case = instance([("ab", {"duplex": duplex}), "bc"], realtime=[back])
    assert broken(case, [CHAIN], WHOLE, [("r0", 0, "ba")]) == found


def test_a_violation_names_the_link_and_slot():
    case = instance(["ab", ("bc", {"capacity": [10, 9, 10, 10]})])
    assert not broken(case, [CHAIN], WHOLE)
    [violation] = verdict(case, [CHAIN], [("x0", 1, 0, 0, 10)]).violations
    assert str(violation).startswith("link capacity: link 1 (from b to c) in slot 1: 10 Mb/s")


@pytest.mark.parametrize(("protection", "room"), [(0, 6), (1, 4), (2, 3), (3, 2.5), (9, 2.5)])
def test_the_largest_surges_are_reserved(protection, room):
    flows = [{"rate": 2, "fluctuation": 0.5}, {"rate": 1, "fluctuation": 0.5}]
    flows += [{"rate": 1, "fluctuation": 2}, {"destination": "c", "rate": 1, "fluctuation": 5}]
    paths = [("r0", 0, "ab"), ("r1", 0, "ab"), ("r2", 0, "ab"), ("r3", 0, "ac")]
    for size, found in ((room, set()), (room + 0.001, {"link capacity"})):
        case = instance(transfers=[{"size": size}], realtime=flows, protection=protection)
        assert broken(case, [CHAIN], [("x0", 0, 0, 0, size)], paths) == found


@pytest.mark.parametrize(
    "path",
    [
        pytest.param("", id="missing"),
        pytest.param("ab", id="stops short"),
        pytest.param("ab bc bd", id="branches"),
        pytest.param("ac cd", id="goes on"),
        pytest.param("ac ca", id="comes back"),
        pytest.param("ab bd de ef fd dc", id="has a cycle"),
        pytest.param("ac de ef fd", id="has a detached cycle"),
        pytest.param("ac ac", id="a link twice"),
    ],
)
def test_a_flow_takes_one_path(path):
    case = instance(WIDE, realtime=[{"destination": "c"}])
    assert not broken(case, paths=[("r0", 0, "ab bd dc")])
    assert broken(case, paths=[("r0", 0, path)]) == {"realtime path"}


def test_a_flow_has_a_path_exactly_where_it_has_a_rate():
    case = instance(realtime=[{"rate": [1, 0, 1, 1], "end": 3}])
    for slots in ([0, 2], [0], [0, 1, 2], [0, 2, 3]):
        found = broken(case, paths=[("r0", slot, "ab") for slot in slots])
        assert found == (set() if slots == [0, 2] else {"realtime path"})
