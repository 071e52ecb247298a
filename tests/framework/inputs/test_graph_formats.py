"""Node-link JSON, NetworkX's edge lists and REPETITA, and files that are none of ours."""

import json
import re
import warnings
from contextlib import suppress

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight.files import read_topology

pytestmark = pytest.mark.filterwarnings("error::bitfreight.InputWarning")

REPETITA = """NODES 3
label x y
0_New_York -74.0 40.7
1_Chicago -87.6 41.8
2_Denver -104.9 39.7

EDGES 3
label src dest weight bw delay
edge_0 0 1 10 9953280 1913
edge_1 1 0 10 2500.5 1913
edge_2 1 0 40 155000 1913
"""
NODE_LINK = """{"directed": true, "multigraph": false, "nodes": [{"id": "a"}, {"id": "b"}],
"edges": [{"source": "a", "target": "b", "capacity": 5, "load": [1, 2], "cost": 1.5}]}"""
DICTIONARIES = "a b {'capacity': np.float64(5.0), 'load': [1, 2]}\nb c {'delay': 1}\n"
GRAPHS = st.builds(
    lambda kind, edges: kind([(tail, head, {"capacity": mbps}) for tail, head, mbps in edges]),
    st.sampled_from([nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph]),
    st.lists(
        st.tuples(*[st.sampled_from([0, 7, "Zürich", "x", (0, 1)])] * 2, st.floats(0, 1e9)),
        min_size=1,
    ),
)


def links_of(topology):
    return [(link.tail, link.head, link.mbps) for link in topology.links]


def edges_of(graph, key="capacity"):
    return [(str(tail), str(head), value) for tail, head, value in graph.edges(data=key)]


@given(GRAPHS, st.sampled_from(["links", "edges"]), st.sampled_from([None, 2]))
def test_node_link_json_is_read_back(write, graph, key, indent):
    graph.add_node("island")
    data = nx.node_link_data(graph)
    data[key] = data.pop("edges" if "edges" in data else "links")
    topology = read_topology(write(json.dumps(data, indent=indent)))
    assert topology.nodes == tuple(map(str, graph))
    assert links_of(topology) == edges_of(graph)
    assert {link.is_one_way for link in topology.links} == {graph.is_directed()}


@pytest.mark.parametrize(
    ("nodes", "link"),
    [
        ([{"id": 7, "name": "a"}, {"id": 0, "label": "b"}], {"source": 7, "target": 0.0}),
        ([{"name": "a"}, {"name": "b"}], {"source": 0, "target": 1}),
        ([{"name": "a"}, {"name": "b"}], {"source": "a", "target": "b"}),
        ([{"id": "a"}, {"id": "b"}], {"source": 0, "target": 1}),
        ([{"id": "a"}, {"id": "b"}], {"from": "a", "to": "b"}),
    ],
)
def test_a_link_may_give_its_ends_by_id_name_or_position(write, nodes, link):
    text = json.dumps({"nodes": nodes, "links": [link | {"properties": {"speed": "1 Gb/s"}}]})
    assert links_of(read_topology(write(text))) == [("a", "b", 1000)]


@pytest.mark.filterwarnings("ignore:.*was read as a link;")
@given(GRAPHS, st.sampled_from(" ,;\t"))
def test_each_kind_of_edge_list_is_read_back(tmp_path, graph, delimiter):
    if delimiter != "\t":  # a tuple is told from its neighbour only where both are tuples
        graph = nx.relabel_nodes(graph, {(0, 1): "y"})
    graph.add_edges_from((node, 0, {"capacity": 1.5}) for node in list(graph))
    path = tmp_path / "edges"
    nx.write_edgelist(graph, path, delimiter=delimiter)
    assert links_of(read_topology(path)) == edges_of(graph)
    nx.write_edgelist(graph, path, delimiter=delimiter, data=False)
    assert links_of(read_topology(path)) == edges_of(graph, "nothing")
    nx.write_edgelist(graph, path, delimiter=delimiter, data=["capacity"])
    links = read_topology(path).links
    assert [(one.tail, one.head, float(one.columns["weight"])) for one in links] == edges_of(graph)


@pytest.mark.parametrize("text", ['"a, x","b","1.5"', '"a, x" b 1.5', '"a, x",b,1.5'])
def test_a_weighted_lists_cells_may_be_in_quotes(write, text):
    (link,) = read_topology(write(text)).links
    assert (link.tail, link.head, link.columns) == ("a, x", "b", {"weight": "1.5"})


def test_a_grid_keeps_its_tuples_as_names(tmp_path):
    nx.write_edgelist(graph := nx.grid_2d_graph(2, 2), tmp_path / "edges")
    assert links_of(read_topology(tmp_path / "edges")) == edges_of(graph)


def test_a_dictionary_may_hold_numpys_numbers_and_any_words(tmp_path):
    graph = nx.Graph()
    graph.add_edge("source", "target", capacity=np.float64(2.5), note="from, to # {x}")
    graph.add_edge("target", "b", capacity=np.int64(3), load=np.array([1, 2]), km=float("inf"))
    nx.write_edgelist(graph, tmp_path / "edges")
    assert links_of(read_topology(tmp_path / "edges")) == edges_of(graph)


def test_a_dictionary_is_never_evaluated(write):
    with pytest.raises(bf.InputError, match=r"line 1: .*len.* is not a"):
        read_topology(write("a b {'capacity': len('four')}"))


@pytest.mark.parametrize(
    "text",
    [
        "from to km capacity (Gb/s)\na b 7 1,5\n",
        "# Our network\n# source target capacity\na b 1500\n",
        'a b {"capacity": 1500, "up": true}  # leased, for now\n',
    ],
)
def test_a_header_or_a_comment_may_name_the_columns(write, text):
    assert links_of(read_topology(write(text))) == [("a", "b", 1500)]


@pytest.mark.parametrize("delimiter", " ,\t")
def test_nodes_may_be_called_source_and_target(write, delimiter):
    text = "source a 1\nsource target 5\na target 2\n".replace(" ", delimiter)
    assert len(read_topology(write(text)).links) == 3


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("Our network 2024\na b\nb c\n", "line 1: .* with a weight"),
        ("3 2\n1 2 5\n2 3 5\n", "line 1: .* without the weight"),
        (NODE_LINK.replace('"edges": [', '"edges": [{"source": "a", "target": "b"},'), "repeats"),
    ],
)
def test_a_doubtful_link_is_warned_of(write, text, why):
    with pytest.warns(bf.InputWarning, match=why):
        read_topology(write(text))


@pytest.mark.parametrize(
    "text",
    [
        REPETITA,
        re.sub(r"(?<=ES) 3", "", REPETITA),
        "# Three cities\n" + REPETITA.replace(" ", "\t").replace("\n\n", "\n"),
    ],
)
def test_repetitas_edges_are_one_way_and_in_kilobits(write, text):
    topology = read_topology(write(text))
    assert topology.nodes == ("0_New_York", "1_Chicago", "2_Denver")
    assert links_of(topology) == [
        ("0_New_York", "1_Chicago", 9953.28),
        ("1_Chicago", "0_New_York", 2.5005),
        ("1_Chicago", "0_New_York", 155),
    ]
    assert all(link.is_one_way for link in topology.links)


def load(path, **beside):
    links = {"topology": path, "capacity": 1, **beside}
    network = {"problem": "store-forward", "slots": 2, "slot_length": "1 h", "transfers": []}
    return bf.load(network | {"links": links})


def test_repetitas_weight_is_no_price_and_its_delay_no_slots(write):
    with pytest.warns(bf.InputWarning, match="'weight' was left out.*price_per_gb"):
        load(write(REPETITA))
    assert not load(write(REPETITA), price_per_gb=1).links.delay.any()


def dumped(data):
    return lambda graph, path: path.write_text(json.dumps(data(graph)))


@pytest.mark.parametrize(
    ("writer", "kind"),
    [
        (nx.write_pajek, "a Pajek file"),
        (nx.write_gexf, "XML whose root is 'gexf'"),
        (nx.write_adjlist, "a NetworkX adjacency list"),
        (nx.write_multiline_adjlist, "a NetworkX adjacency list"),
        (nx.write_graph6, "a graph6"),
        (dumped(nx.adjacency_data), "NetworkX's adjacency JSON"),
        (dumped(nx.cytoscape_data), "Cytoscape's JSON"),
    ],
)
def test_networkxs_other_formats_are_refused_as_what_they_are(tmp_path, writer, kind):
    writer(nx.cycle_graph(4), tmp_path / "net")
    with pytest.raises(bf.InputError, match=f"net: this is {kind}"):
        read_topology(tmp_path / "net")


@pytest.mark.parametrize(
    ("text", "phrase"),
    [
        ("c a comment\np min 2 1\na 1 2 0 4 1\n", "a DIMACS file"),
        ("digraph G {\n  a -> b;\n}\n", "a Graphviz file"),
        ("graph {\n  a -- b\n}\n", "a Graphviz file"),
        ("DEMANDS 1\nlabel src dest bw\ndemand_0 0 1 5\n", "a REPETITA file of demands"),
        ("problem: nba\nlinks: [{from: a, to: b}]\n", "an instance"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 5\n", "a Matrix Market"),
        ('{"status": "success", "data": {}}', "JSON with the keys status, data"),
        ('[["a", "b"]]', "not a node-link graph"),
        (NODE_LINK[:-3], "not valid JSON"),
        (NODE_LINK.replace("true", '"sometimes"'), "key directed: 'sometimes'"),
        (NODE_LINK.replace('"multigraph"', '"links"'), "both links and edges"),
        (NODE_LINK.replace('"target": "b"', '"target": "c"'), "link 1: its end 'c'"),
        (NODE_LINK.replace('"target"', '"goal"'), "lacks an end"),
        (REPETITA.rpartition("edge_2")[0], "line 7: 'EDGES 3' is followed by 2 rows"),
        (REPETITA.partition("EDGES")[0], "no section EDGES"),
        (REPETITA.replace("edge_2 1 0", "edge_2 1 3"), "link 3: its end '3'"),
        (REPETITA.replace(" 40 ", " "), "line 11: 'edge_2 1 0 155000 1913' is not a row"),
        (REPETITA.replace("155000", "fast"), "line 11, field bw"),
        (REPETITA * 2, "a second network"),
        ("a b {'km': 3}\n'capacity': 4}\n", "is the end of a dictionary"),
        ("a\tx,b,5\n", "is not two names"),
        ("a b 10 3\n", "start the file with a header"),
        ("New York Boston {'km': 300}\n", "put a name that has spaces in quotes"),
        ("a b {'km': 3, 'km': 4}\n", "'km' is given twice"),
        ("a b {'km': 3, 'capacity': 4\n", "is not a dictionary"),
        ("Our net\nfrom to\na b\n", "line 1: 'Our net' is above the header"),
        ("from to km capacity\na b 5\n", "line 2: 'a b 5' has 3 cells"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_with_the_cause(write, text, phrase):
    with pytest.raises(bf.InputError, match=f"net.*{re.escape(phrase)}"):
        read_topology(write(text, "net"))


def read_or_refuse(path):
    with (
        warnings.catch_warnings(action="ignore", category=bf.InputWarning),
        suppress(bf.InputError),
    ):
        load(path)


PIECES = [*"{}[]()'\",;:#|*\\\t\n -.e09²", "", "null", "1e999", "9" * 5000, "[" * 300, "-" * 4000]


@pytest.mark.parametrize(
    "text",
    [REPETITA, NODE_LINK, DICTIONARIES, "a b 1.5\nb c 2\n", "from to load\na b 1\n"],
    ids=["repetita", "node-link", "dictionaries", "weights", "header"],
)
@settings(max_examples=100)
@given(
    st.lists(st.tuples(st.integers(0, 200), st.integers(0, 6), st.sampled_from(PIECES)), max_size=3)
)
def test_a_damaged_file_is_read_or_refused(write, text, edits):
    for position, removed, piece in edits:
        at = position % (len(text) + 1)
        text = text[:at] + piece + text[at + removed :]
    read_or_refuse(write(text))


VALUES = st.recursive(
    st.sampled_from(
        [None, True, 0, 1, -1, 2.5, 10**400, float("nan"), "", "a", "1 Gb/s", "\ud800"]
    ),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["id", "source", "column", "unit"]), inner, max_size=2)
    ),
    max_leaves=3,
)
KEYS = "id label source target directed nodes edges capacity load_gbps delay duplex paid_up_to cost"


@settings(max_examples=120)
@given(st.sampled_from(KEYS.split()), VALUES)
def test_any_value_under_any_key_is_read_or_refused(write, key, value):
    graph = json.loads(NODE_LINK)
    link = graph["edges"][0]
    holder = graph if key in graph else graph["nodes"][0] if key in ("id", "label") else link
    holder[key] = value
    read_or_refuse(write(json.dumps(graph)))
    read_or_refuse(write(f"a b {link!r}"))
