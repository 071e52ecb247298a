import re

import networkx as nx
import pytest

import bitfreight as bf

LINKS = [{"from": a, "to": b} for a, b in ("sa", "ab", "bc", "ac")]
TREE = ["sa", "ab", "bc"]


def document(node=(), stream=(), **changes):
    """One stream from s to b and c, which only a can pass on. `node` changes a."""
    nodes = [{"name": name, "price_per_mbps": 1} for name in "sabc"]
    nodes[1].update(node)
    streams = [
        {"name": "x", "source": "s", "destinations": ["b", "c"], "rate": [5, 0], **dict(stream)}
    ]
    tables = {"nodes": nodes, "links": LINKS, "streams": streams}
    return {"problem": "nba", "slots": 2, **tables, **changes}


def plan(arcs, slot=0):
    tails, heads = ([arc[end] for arc in arcs] for end in (0, 1))
    return {
        "arcs": {
            "slot": [slot] * len(arcs),
            "stream": ["x"] * len(arcs),
            "from": tails,
            "to": heads,
        }
    }


def broken(instance, tables):
    return {violation.constraint for violation in bf.check(instance, tables).violations}


def test_a_node_is_billed_on_its_larger_direction():
    assert bf.check(document(), plan(TREE)).objective == 20
    assert bf.check(document(), plan(["sa", "ab", "ac"])).objective == 25


@pytest.mark.parametrize(
    ("instance", "arcs", "constraints"),
    [
        (document(), ["sa", "ab"], {"destination reached"}),
        (document(), [], {"destination reached"}),
        (document(), ["sb", "bc"], {"link exists"}),
        (document(), ["bc", "cb"], {"connected to the source", "destination reached"}),
        (document(), ["ab", "bc"], {"connected to the source", "destination reached"}),
        (document(), [*TREE, "ac"], {"one parent"}),
        (document(), [*TREE, "bc"], {"one parent"}),
        (document(), [*TREE, "as"], {"one parent"}),
        (document(stream={"destinations": ["a"]}), ["sa", "bc", "cb"], {"connected to the source"}),
        (document(node={"egress_capacity": [4, 9]}), TREE, {"egress capacity"}),
        (document(node={"ingress_capacity": 4}), TREE, {"ingress capacity"}),
        (document(outages=[{"from": "c", "to": "b", "end": 1}]), TREE, {"outage"}),
        (document(outages=[{"from": "c"}]), TREE, {"outage"}),
        (document(outages=[{"from": "c", "start": 1}]), TREE, set()),
        (document(links=[*LINKS[:2], {"from": "c", "to": "b", "duplex": "half"}]), TREE, set()),
        (
            document(links=[*LINKS[:2], {"from": "c", "to": "b", "duplex": "one-way"}]),
            TREE,
            {"link exists"},
        ),
        (document(links=LINKS * 2), TREE, set()),
        (document(links=None), ["sb", "sc"], set()),
        (document(links=[]), ["sb", "sc"], {"link exists"}),
    ],
)
def test_the_checker_names_what_is_broken(instance, arcs, constraints):
    assert broken(instance, plan(arcs)) == constraints


def test_a_stream_without_a_rate_has_no_arcs():
    assert broken(document(), plan(TREE, slot=1)) == {"stream is active"}


@pytest.mark.parametrize("length", [2, 5, 16, 17, 33])
def test_a_tree_may_be_one_long_path(length):
    nodes = [{"name": node, "price_per_mbps": 1} for node in range(length)]
    stream = {"source": 0, "destinations": [length - 1]}
    instance = document(stream=stream, nodes=nodes, links=nx.path_graph(length))
    assert bf.solve(instance, "greedy", isolated=False).objective == 5 * length


def test_a_link_to_itself_is_ignored_with_a_warning():
    with pytest.warns(bf.InputWarning, match="from 'a' to itself is ignored"):
        instance = bf.load(document(links=[*LINKS, {"from": "a", "to": "a"}]))
    assert "link exists" in broken(instance, plan([*TREE, "aa"]))


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (document(outages=[{"from": "a"}]), "slot 0, the stream x of 5 Mb/s cannot reach b, c"),
        (document(node={"egress_capacity": 3}), "slot 0, .* 2 Mb/s short"),
        (document(node={"ingress_capacity": 1}), "4 Mb/s short .* the ingress of a by 4 Mb/s"),
        (
            document(node={"ingress_capacity": 1}, stream={"destinations": ["a"]}),
            "slot 0, at least 5 Mb/s must pass the ingress of a, .* 4 Mb/s short",
        ),
    ],
)
def test_infeasibility_is_explained(instance, words):
    result = bf.solve(instance, isolated=False)
    assert result.status == "infeasible"
    assert re.search(words, result.message), result.message


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (document(stream={"source": "z"}), "source.*'z' is not in nodes"),
        (document(stream={"end": 3}), "end.*3 is past the last slot"),
        (document(stream={"destinations": None}), "destinations"),
        (document(links=[{"from": "a", "to": "b", "duplex": "ful"}]), "duplex.*'ful'.*full"),
        (document(outages=[{"from": "a", "to": "a"}]), "'a' cannot be cut off from itself"),
    ],
)
def test_bad_input_is_named(instance, words):
    with pytest.raises(bf.InputError, match=words):
        bf.load(instance)
