"""How multicast is revealed, and what it lets a controller do."""

import numpy as np
import pytest

import bitfreight as bf
from tests.plugins.multicast.one_link import admitted, batch, slots_of

# From a to b, over the first of the links and over the second.
FIRST = [-1, 0]
SECOND = [-1, 2]


def book(*rows, admit=()):
    """Each row is a transfer, a slot, a lane, a rate and a tree."""
    columns = zip(*rows, strict=True)
    keys = ("transfer", "slot", "lane", "rate", "tree")
    return {"admit": list(admit), **dict(zip(keys, columns, strict=False))}


def play(document, *decisions):
    """The result and all that was shown. A decision of None crashes, and later ones are empty."""
    shown = []

    class Scripted(bf.Controller):
        name = "scripted"
        problem = "multicast"

        def start(self, network, history, run):
            shown.append(network)

        def decide(self, seen):
            shown.append(seen)
            decision = decisions[seen.slot] if seen.slot < len(decisions) else {}
            if decision is None:
                raise RuntimeError("no decision")
            return decision

    return bf.backtest(document, Scripted, hindsight=0, isolated=False), shown


def test_nothing_that_is_shown_depends_on_later_transfers():
    """Not their number, not the rows that they take, and not the room on an unlimited link."""
    now = {"size": 5}
    later = {"size": 1000, "release": 2}
    shown = []
    for transfers in ([now], [later, now, later]):
        document = batch(*transfers, slots=3, capacities=(10, 10), rates=[4])
        del document["links"][1]["capacity"]
        shown.append(play(document, book((0, 1, 0, 5, FIRST), admit=[0]))[1])
    np.testing.assert_equal(shown[0][:3], shown[1][:3])
    assert [len(each[3].size) for each in shown] == [1, 3]


def test_a_controller_sees_what_is_left_held_and_booked():
    document = batch({"size": 1}, {"size": 15}, {"size": 2, "release": 1}, slots=3, max_reroutes=1)
    seen = play(document, book((1, 0, 3, 10, FIRST), (1, 2, 3, 5, FIRST), admit=[1]))[1][2]
    assert seen.arrival.tolist() == [1, 2]
    assert seen.left.tolist() == [5, 2]
    assert seen.reroutes_left.tolist() == [1, 1]
    assert (seen.held_transfer.tolist(), seen.held_lane.tolist()) == ([0], [3])
    assert (seen.booked_transfer.tolist(), seen.booked_slot.tolist()) == ([0], [2])


def test_the_plan_has_the_lanes_that_the_controller_chose():
    document = batch({"size": 1, "release": 1}, {"size": 15}, slots=2)
    second = book((0, 1, 4, 5, FIRST), (1, 1, 7, 1, FIRST), admit=[1])
    sends = play(document, book((0, 0, 2, 10, FIRST), admit=[0]), second)[0].plan["sends"]
    assert (sends["transfer"].tolist(), sends["lane"].tolist()) == ([0, 1, 1], [7, 2, 4])


def test_bookings_without_slots_are_for_the_present_one():
    now = {"admit": [0], "transfer": [0], "lane": [0], "rate": [5], "tree": [FIRST]}
    assert slots_of(play(batch({"size": 5, "release": 1}, slots=3), {}, now)[0], 0) == [1]


def test_a_lost_step_sends_what_was_booked_and_rejects_the_new():
    document = batch({"size": 15}, {"size": 1, "release": 1}, slots=3)
    result, _ = play(document, book((0, 0, 0, 10, FIRST), (0, 1, 0, 5, FIRST), admit=[0]), None)
    assert (result.lost_steps, admitted(result), slots_of(result, 0)) == (1, [0], [0, 1])
    assert result.measures["broken_promises"] == 0


def test_a_broken_promise_is_counted_and_left_out_of_a_valid_plan():
    document = batch({"size": 15}, {"size": 1}, {"size": 1}, {"size": 1}, slots=2)
    result, _ = play(document, book((0, 0, 0, 9, FIRST), (1, 0, 0, 1, FIRST), admit=[0, 1, 2]))
    assert (result.status, result.objective, admitted(result)) == ("feasible", 1, [1])
    assert result.measures["broken_promises"] == 2
    assert result.measures["broken_share"] == pytest.approx(2 / 3)


def test_a_rejected_transfer_is_not_offered_again():
    result, shown = play(batch({"size": 1}, slots=2), {}, {"admit": [0]})
    assert (len(shown[2].size), result.lost_steps, result.objective) == (0, 1, 0)


@pytest.mark.parametrize(
    ("decision", "complaint"),
    [
        ([1, 2], "give a mapping"),
        ({"accept": [0]}, "the key 'accept'"),
        ({"admit": [1]}, "admit[0] is 1; give a whole number from 0 to 0"),
        ({"admit": [0.5]}, "admit[0] is 0.5"),
        ({"admit": [True]}, "give numbers"),
        ({"admit": [0], "transfer": [0]}, "lane has the shape (0,)"),
        (book((0, 0, 0, 1, FIRST)), "is not admitted"),
        (book((0, 0, 0, -1, FIRST), admit=[0]), "rate[0] is -1"),
        (book((0, 0, 0, np.nan, FIRST), admit=[0]), "rate[0] is nan"),
        (book((0, -1, 0, 1, FIRST), admit=[0]), "slot[0] is -1"),
        (book((0, 2, 0, 1, FIRST), admit=[0]), "too late; send before slot 2"),
        (book((0, 0, 2, 1, FIRST), admit=[0]), "lane[0] is 2"),
        (book((0, 0, 0, 1, [-1, 9]), admit=[0]), "tree[0, 1] is 9"),
        (book((0, 0, 0, 1, [-1, 1]), admit=[0]), "do not form a tree"),
        (book((0, 0, 0, 1, [1, 0]), admit=[0]), "do not form a tree"),
        (book((0, 0, 0, 1, [-1, -1]), admit=[0]), "does not reach 'b'"),
        (book((0, 0, 0, 1, FIRST), (0, 0, 1, 1, [0]), admit=[0]), "differ in length"),
        (book((0, 0, 0, 1, FIRST), (0, 0, 0, 1, SECOND), admit=[0]), "sends twice"),
        (book((0, 0, 0, 1, FIRST), (0, 1, 0, 1, SECOND), admit=[0]), "re-routes"),
        (book((0, 0, 0, 4, FIRST), (0, 1, 0, 4, FIRST), admit=[0]), "has only 7 left"),
        (book((0, 1, 0, 5, FIRST), admit=[0]), "their protection leave 4 Mb/s"),
    ],
)
def test_a_bad_decision_loses_its_step_and_changes_nothing(decision, complaint):
    limits = {"max_trees": 2, "max_reroutes": 0, "protection": 1}
    document = batch(
        {"size": 7, "hard_deadline": 2},
        slots=3,
        capacities=(10, 5),
        rates=[4],
        fluctuation=0.5,
        **limits,
    )
    result, _ = play(document, decision)
    assert complaint in result.message
    assert (result.lost_steps, result.objective, result.measures["broken_promises"]) == (1, 0, 0)


def test_re_routes_add_up_over_the_steps():
    document = batch({"size": 3}, slots=3, capacities=(10, 10), max_trees=1, max_reroutes=1)
    trees = enumerate([FIRST, SECOND, FIRST])
    result, _ = play(document, *(book((0, slot, 0, 1, tree), admit=[0]) for slot, tree in trees))
    assert result.message.startswith("Step 2 was lost: the re-routes of transfer 0 come to 1")


def test_both_ways_of_a_half_duplex_link_share_its_room():
    document = batch({"size": 6}, {"size": 6, "source": "b", "destinations": ["a"]}, slots=2)
    document["links"][0]["duplex"] = "half"
    result, _ = play(document, book((0, 0, 0, 6, FIRST), (1, 0, 0, 6, [1, -1]), admit=[0, 1]))
    assert "would carry 12 Mb/s" in result.message


def test_realtime_flows_that_do_not_fit_leave_no_plan():
    result, _ = play(batch({"size": 1}, rates=[11]))
    assert result.status == "no_plan"
    assert "link capacity" in result.message
