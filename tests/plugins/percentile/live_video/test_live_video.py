import re

import pytest

import bitfreight as bf


def document(capacity=(None, None, None), fans=(), **changes):
    """The host can reach a or b, and three fans b or c. The servers form a line."""
    return {
        "problem": "live-video",
        "slots": 2,
        "servers": [
            {"name": name, "price_per_mbps": price, "capacity": most}
            for name, price, most in zip("abc", (1, 10, 100), capacity, strict=True)
        ],
        "links": [{"from": "a", "to": "b"}, {"from": "b", "to": "c"}],
        "users": [
            {"name": "host", "servers": ["a", "b"]},
            {"name": "fans", "servers": ["b", "c"], "count": 3, **dict(fans)},
        ],
        "streams": [{"name": "x", "producer": "host", "viewers": ["fans"], "rate": 2, "end": 1}],
    } | changes


def plan(uploads="a", arcs=("ab", "bc"), feeds=(("fans", "b", 2), ("fans", "c", 1)), slot=0):
    def table(rows, *columns):
        given = {column: [row[at] for row in rows] for at, column in enumerate(columns)}
        return {"slot": [slot] * len(rows), "stream": ["x"] * len(rows), **given}

    return {
        "uploads": table(uploads, "server"),
        "arcs": table(arcs, "from", "to"),
        "feeds": table(feeds, "user", "server", "count"),
    }


def test_servers_pay_for_relaying_and_feeding_but_not_for_uploads():
    assert bf.check(document(), plan()).objective == 1 * 2 + 10 * 6 + 100 * 2


@pytest.mark.parametrize(
    ("instance", "tables", "constraints"),
    [
        (document(), plan(uploads=""), {"one upload"}),
        (document(), plan(uploads="ab", arcs=["bc"]), {"one upload"}),
        (document(), plan(slot=1), {"stream is active", "one upload"}),
        (document(), plan(uploads="c", arcs=["cb"]), {"server serves the user"}),
        (document(), plan(feeds=[("fans", "a", 3)]), {"server serves the user"}),
        (document(), plan(arcs=["ab"]), {"server has the stream"}),
        (document(), plan(arcs=["bc", "cb"]), {"connected to the source", "server has the stream"}),
        (document(), plan(arcs=["ab", "ac"]), {"link exists"}),
        (document(), plan(arcs=["ab", "bc", "ba"]), {"one parent"}),
        (document(), plan(feeds=[("fans", "b", 2)]), {"viewers fed"}),
        (document(), plan(feeds=[("fans", "b", 4)]), {"viewers fed"}),
        (document(fans={"count": 10**8}), plan(feeds=[("fans", "b", 10**8 - 1)]), {"viewers fed"}),
        (document(), plan(feeds=[("fans", "b", 1.5), ("fans", "c", 1.5)]), {"plan format"}),
        (document(), plan(feeds=[("fans", "b", 3), ("host", "b", 1)]), {"user is a viewer"}),
        (document(), plan(feeds=[("fans", "b", 3), ("host", "c", 0)]), set()),
        (document(capacity=(None, 5, None)), plan(), {"server capacity"}),
        (document(outages=[{"from": "a", "to": "host"}]), plan(), {"outage"}),
        (document(outages=[{"from": "c", "to": "fans"}]), plan(), {"outage"}),
        (document(outages=[{"from": "c", "to": "b"}]), plan(), {"outage"}),
        (document(outages=[{"from": "b"}]), plan("b", [], [("fans", "b", 3)]), {"outage"}),
        (document(outages=[{"from": "b", "to": "host"}]), plan(), set()),
    ],
)
def test_the_checker_names_what_is_broken(instance, tables, constraints):
    assert {one.constraint for one in bf.check(instance, tables).violations} == constraints


@pytest.mark.parametrize("solver", ["greedy", "search", "scip"])
def test_a_row_of_viewers_is_split_where_no_server_has_room_for_all(solver):
    instance = document(capacity=(0, 22, 20), fans={"count": 20})
    feeds = bf.solve(instance, solver, iterations=20, isolated=False).plan.by_name("feeds")
    assert sorted(zip(feeds["server"], feeds["count"], strict=True)) == [("b", 10), ("c", 10)]


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (document(outages=[{"from": "a"}, {"from": "b"}]), "slot 0, .* host can reach no server"),
        (document(outages=[{"from": "b"}]), "slot 0, the stream x of 2 Mb/s cannot reach fans"),
        (
            document(capacity=(9, 2, 3)),
            "6 Mb/s must pass the egress of b, the egress of c.*1 Mb/s short",
        ),
        # There is room for 6 Mb/s, but not in whole viewers and with the hop to c.
        (document(capacity=(9, 3, 5)), "slot 0, every routing of the stream x is at least 1 Mb/s"),
    ],
)
def test_infeasibility_is_explained(instance, words):
    result = bf.solve(instance, isolated=False)
    assert result.status == "infeasible"
    assert re.search(words, result.message), result.message


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (document(fans={"count": [1, 2.5]}), "count.*2.5 in slot 1 is not a whole number"),
        (document(outages=[{"from": "a", "to": "fan"}]), "'fan' is not in servers or users"),
        (document(users=[{"name": n} for n in ("host", "fans", "b")]), "'b' is also a server"),
    ],
)
def test_bad_input_is_named(instance, words):
    with pytest.raises(bf.InputError, match=words):
        bf.load(instance)
