import math
import re

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight import fields
from bitfreight.files import read_topology
from tests.support import DATA, needs_data

# One network in each format: a repeated label, a missing one, parallel links, a loop, an island.
GRAPHML = """<?xml version="1.0" encoding="utf-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="l" for="node" attr.name="label"/><key id="s" for="edge" attr.name="LinkSpeedRaw"/>
<graph edgedefault="undirected">
<node id="0"><data key="l">Oslo</data></node><node id="1"><data key="l">Oslo</data></node>
<node id="2"/><node id="3"><data key="l">Tromsø</data></node>
<edge source="2" target="0"><data key="s">2.5E9</data></edge><edge source="2" target="0"/>
<edge source="1" target="1"/>
</graph></graphml>"""
GML = """# a comment
graph [ node [ id 0 label "Oslo" ] node [ id 1 label "Oslo" ] node [ id 2 ]
node [ id 3 label "Troms&#248;" graphics [ x 1.5 ] ]
edge [ source 2 target 0 LinkSpeed "2.5" LinkSpeedUnits "G" ] edge [ source 2 target 0 ]
edge [ source 1 target 1 ] ]"""
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  a ( 1 2 )
  b  # a comment
  c
)
LINKS (
  L1 ( a b ) 40.00 0.00 0.00 0.00 ( 155.00 156.00 )
  L2 ( b a ) 0.00 0.00 0.00 0.00 ( 155.00 156.00 )
)"""
SNDLIB_XML = """<network xmlns="http://sndlib.zib.de/network"><networkStructure>
<nodes><node id="a"/><node id="b"/><node id="c"/></nodes><links>
<link><source>a</source><target>b</target>
<preInstalledModule><capacity>40.0</capacity></preInstalledModule></link>
<link><source>b</source><target>a</target></link></links></networkStructure></network>"""
TABLE = "Source;Target;km;Capacity (Gb/s);Delay\na;b;12,5;0,04;2\nb;a;7;;\n"


class Nodes(fields.Table):
    name = fields.Name()


class Links(fields.Table):
    ends = ("from", "to")
    tail = fields.Reference("nodes", key="from")
    head = fields.Reference("nodes", key="to")
    duplex = fields.Choice("full", "half", "one-way")
    capacity = fields.Rate(math.inf)
    delay = fields.Whole(0)


class Network(bf.Instance):
    problem = "network"
    nodes = fields.Rows(Nodes)
    links = fields.Rows(Links)


@pytest.fixture
def write(tmp_path):
    def write(text, encoding="utf-8"):
        (tmp_path / "network").write_text(text, encoding)
        return tmp_path / "network"

    return write


def links_of(topology):
    return [(link.tail, link.head, link.mbps) for link in topology.links]


@pytest.mark.parametrize("text", [GRAPHML, GML])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_repeated_labels_parallel_links_loops_and_islands_are_ordinary(write, text, encoding):
    topology = read_topology(write(text, encoding))
    assert topology.nodes == ("Oslo (0)", "Oslo (1)", "2", "Tromsø")
    assert links_of(topology) == [
        ("2", "Oslo (0)", 2500),
        ("2", "Oslo (0)", None),
        ("Oslo (1)", "Oslo (1)", None),
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_a_declared_encoding_is_used_unless_the_file_was_saved_again_as_utf8(write, encoding):
    assert "Tromsø" in read_topology(write(GRAPHML.replace("utf-8", "ISO-8859-1"), encoding)).nodes


@pytest.mark.parametrize("text", [SNDLIB, SNDLIB_XML, TABLE])
def test_only_an_installed_capacity_is_a_speed(write, text):
    assert links_of(read_topology(write(text))) == [("a", "b", 40), ("b", "a", None)]


@pytest.mark.parametrize(
    "text", ["010 NO\n# from to\nNO x {}\n", "010,NO\nNO,x", "010\tNO\n\nNO\tx"]
)
def test_an_edge_list_needs_no_header(write, text):
    assert links_of(read_topology(write(text))) == [("010", "NO", None), ("NO", "x", None)]


@pytest.mark.parametrize(
    ("name", "size"), [("b4", (12, 19)), ("usnet", (24, 43)), ("sndlib/germany50", (50, 88))]
)
def test_networks_are_known_by_name(name, size):
    topology = read_topology(name)
    assert (len(topology.nodes), len(topology.links)) == size


@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5), st.integers(1, 99)), min_size=1),
    st.booleans(),
)
@pytest.mark.parametrize("writer", [nx.write_graphml, nx.write_gml])
def test_what_networkx_writes_is_read_back(tmp_path, writer, edges, directed):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_weighted_edges_from(((f'n<&"{a}', f'n<&"{b}', c) for a, b, c in edges), "capacity")
    writer(graph, tmp_path / "network")
    topology = read_topology(tmp_path / "network")
    assert topology.nodes == tuple(graph)
    assert links_of(topology) == list(graph.edges(data="capacity"))
    assert {link.is_one_way for link in topology.links} == {directed}


def test_other_keys_fill_in_only_what_the_topology_does_not_say(write):
    links = {"topology": write(TABLE), "capacity": "1 Gb/s", "delay": 1, "duplex": "half"}
    loaded = Network(nodes={"name": ["a", "b"]}, links=links).links
    assert (list(loaded.capacity), list(loaded.delay)) == ([40, 1000], [2, 1])
    assert loaded.duplex == ("half", "half")


def test_a_link_with_no_speed_and_nothing_to_fill_it_in_is_not_unlimited(write):
    with pytest.raises(bf.InputError, match="no speed for link 2, from 'b' to 'a'; add a capacity"):
        Network(nodes={"name": ["a", "b"]}, links={"topology": write(SNDLIB)})


def test_a_percentile_problem_takes_a_topology_beside_its_file(write, tmp_path):
    write("s a\na b\nb b")
    (tmp_path / "i.yaml").write_text(
        "problem: nba\nslots: 1\nlinks: {topology: network}\n"
        "nodes: [{name: s}, {name: a, price_per_mbps: 3}, {name: b}]\n"
        "streams: [{name: x, source: s, destinations: [b], rate: 2}]"
    )
    with pytest.warns(bf.InputWarning, match="from 'b' to itself"):
        assert bf.solve(tmp_path / "i.yaml", "greedy").objective == 6


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ('<!DOCTYPE g [<!ENTITY a "aaaa">]><graphml>&a;</graphml>', "declares XML entities"),
        (GRAPHML[:-20], "not valid XML"),
        (GRAPHML.replace('target="1"', 'target="9"'), "link 3: its end '9' is not a node's id"),
        (GRAPHML.replace("2.5E9", "fast"), "link 1, speed: 'fast' is not a number"),
        (GML.replace("id 1", "id 0"), "node 2: the id '0' is repeated"),
        (GML[:-2], "ends before its last bracket"),
        (SNDLIB[:-2], "LINKS has no closing bracket"),
        (SNDLIB.replace("( b a )", "b a"), "line 9: 'L2 b a"),
        ("a b c", "line 1: 'a b c' is not two names"),
        ("from,to\na,", "row 2, field to: there is no name"),
        ("to,capacity\na,5", "looks like a header"),
        ("node1,node2\n1,2", "looks like a header"),
        ("", "it has no links"),
    ],
)
def test_a_broken_file_is_refused_with_its_place(write, text, phrase):
    with pytest.raises(bf.InputError, match=f"network.*{re.escape(phrase)}"):
        read_topology(write(text))


def test_a_mistyped_name_gets_the_nearest():
    with pytest.raises(bf.InputError, match="did you mean 'sndlib/germany50'"):
        read_topology("sndlib/germany5")


@settings(max_examples=400)
@given(st.sampled_from([GRAPHML, GML, SNDLIB, SNDLIB_XML, TABLE]), st.data())
def test_a_mangled_file_gives_a_topology_or_an_input_error(write, text, data):
    start = data.draw(st.integers(0, len(text)))
    inserted = data.draw(st.text('[]()<>"#&;, \n-01a', max_size=3))
    path = write(text[:start] + inserted + text[start + data.draw(st.integers(0, 12)) :])
    try:
        topology = read_topology(path)
    except bf.InputError as error:
        assert str(path) in str(error)
    else:
        assert len(set(topology.nodes)) == len(topology.nodes)
        assert {end for link in topology.links for end in (link.tail, link.head)} <= set(
            topology.nodes
        )


@needs_data
def test_every_public_topology_loads_with_all_its_nodes_and_links():
    counted = {
        ".graphml": ("<node ", "<edge "),
        ".gml": ("node \\[", "edge \\["),
        ".xml": ("<node ", "<link "),
        ".txt": (r"(?m)^  \w+ \( [\d.]+ [\d.]+ \)$", r"(?m)^  Link_\w+ \("),
    }
    paths = sorted((DATA / "topologies").glob("*.*"))
    assert paths
    for path in paths:
        topology, text = read_topology(path), path.read_text()
        if path.suffix == ".csv":
            rows = [line.split(",")[:2] for line in text.split()[1:]]
            expected = [len({name for row in rows for name in row}), len(rows)]
        else:
            expected = [len(re.findall(pattern, text)) for pattern in counted[path.suffix]]
        assert [len(set(topology.nodes)), len(topology.links)] == expected, path.name
