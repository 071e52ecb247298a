import networkx as nx
import pytest

import bitfreight as bf
from bitfreight.files import read_topology
from tests.support import CASES, DATA, needs_data

pytestmark = pytest.mark.filterwarnings(
    "error::bitfreight.InputWarning", "ignore:.*to itself is ignored"
)

LINKS = [{"from": "a", "to": "b"}, {"from": "c", "to": "b"}]
HEAD = "problem: store-forward\nslots: 2\nslot_length: 1 h\n"
TRANSFER = "transfers: [{name: x, source: a, destination: b, size: 1}]\n"
GML = """graph [
  node [id 0 label "island"] node [id 1 label "b"] node [id 2 label "a"]
  edge [source 2 target 1 LinkSpeedRaw 2e9] edge [source 1 target 2]
]"""


def load(links=LINKS, ends=("a", "b"), slots=2, **parts):
    transfers = [{"name": "x", "source": ends[0], "destination": ends[1], "size": 1}]
    settings = {"problem": "store-forward", "slots": slots, "slot_length": "1 h"}
    return bf.load({**settings, "links": links, "transfers": transfers, **parts})


def complaints(tmp_path, text):
    (tmp_path / "a.yaml").write_text(HEAD + text)
    with pytest.raises(bf.InputError) as caught:
        bf.load(tmp_path / "a.yaml")
    return [one.replace(f"{tmp_path}/", "") for one in caught.value.complaints]


@pytest.mark.parametrize("nodes", [[{"name": "c", "storage": 5}], {"name": ["c"], "storage": 5}])
def test_listed_nodes_come_first_and_the_others_have_no_storage(nodes):
    instance = load(nodes=nodes)
    assert instance.nodes.name == ("c", "a", "b")
    assert instance.nodes.storage.by_slot()[0].tolist() == [5, 0, 0]


@pytest.mark.parametrize("nodes", [None, []])
def test_nodes_need_not_be_listed(nodes):
    assert load(nodes=nodes).nodes.name == ("a", "b", "c")


def test_a_topology_gives_its_nodes_without_links_and_its_speeds(tmp_path):
    (tmp_path / "a.gml").write_text(GML)
    instance = load({"topology": tmp_path / "a.gml", "capacity": 7})
    assert instance.nodes.name == ("island", "b", "a")
    assert instance.links.capacity.by_slot()[0].tolist() == [2000, 7]
    with pytest.raises(bf.InputError, match="no speed for link 2"):
        load({"topology": tmp_path / "a.gml"})


def test_a_graph_gives_its_nodes_without_links():
    graph = nx.path_graph(3)
    graph.add_node("island")
    assert load(graph, (0, 2)).nodes.name == ("0", "1", "2", "island")


def test_an_accent_typed_in_two_ways_is_one_node():
    links = [{"from": "a", "to": "Sa\u0303o"}, {"from": "S\u00e3o", "to": "b"}]
    assert len(load(links, nodes=[{"name": "S\u00e3o", "storage": 1}]).nodes) == 3


def test_an_error_in_a_listed_node_keeps_its_place(tmp_path):
    nodes = "nodes:\n- {name: a}\n- {name: b, storage: -1}\n"
    (one,) = complaints(tmp_path, f"{nodes}links: [{{from: a, to: c}}]\n{TRANSFER}")
    assert one.startswith("a.yaml, line 6, nodes row 2, field storage")
    (tmp_path / "n.csv").write_text("name,storage\na,1\n\nb,-1\n")
    (one,) = complaints(tmp_path, f"nodes: n.csv\nlinks: [{{from: a, to: c}}]\n{TRANSFER}")
    assert one.startswith("n.csv, row 4, field storage")


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ("[{from: a, to: b}, {from: a}]", "links row 2, field to"),
        ("[{from: a, to: b, dealy: 1}]", "did you mean 'delay'"),
        ("missing.csv", "missing.csv"),
        ("{topology: b5}", "'b5' is no topology's name"),
    ],
)
def test_an_error_in_the_links_is_told_once(tmp_path, links, words):
    (one,) = complaints(tmp_path, f"links: {links}\n{TRANSFER}")
    assert words in one


def test_a_transfer_cannot_make_up_a_node():
    with pytest.raises(bf.InputError, match=r"field destination: 'bb'.*did you mean 'b'"):
        load(ends=("a", "bb"))


def test_terms_for_a_node_without_links_are_a_warning():
    with pytest.warns(bf.InputWarning, match=r"nodes row 1.*'cc'.*did you mean 'c'"):
        load(nodes=[{"name": "cc", "storage": 5}])


@pytest.mark.parametrize(("given", "mbps"), [("p95", 19), (" P95 ", 19), ("1 Gb/s", 1000)])
def test_the_paid_level_is_a_rate_or_the_loads_percentile(given, mbps):
    link = {"from": "a", "to": "b", "load": list(range(20, 0, -1)), "paid_up_to": given}
    assert load([link], slots=20).paid_mbps.tolist() == [mbps]


@pytest.mark.parametrize("given", ["p99", -1, "-1"])
def test_no_other_word_and_no_negative_number_stands_for_p95(given):
    with pytest.raises(bf.InputError, match=r"field paid_up_to.*or write p95"):
        load([{"from": "a", "to": "b", "paid_up_to": given}])


def test_a_csv_column_may_mix_rates_and_p95(tmp_path):
    (tmp_path / "l.csv").write_text("from,to,load,paid_up_to (Gb/s)\na,b,3|4,p95\na,b,,2\na,b,,\n")
    assert load(tmp_path / "l.csv").paid_mbps.tolist() == [4, 2000, 0]


@pytest.mark.parametrize("suffix", [".yaml", ".json"])
def test_instances_load_back_exactly(tmp_path, suffix):
    graph = nx.Graph([("a", "b")])
    graph.add_node("island")
    presets = [bf.generate("store-forward", name) for name in ("scenario-3", "backbone")]
    for instance in (load(graph), *presets, *map(bf.load, sorted(CASES.glob("store-forward-*")))):
        bf.save(instance, tmp_path / f"a{suffix}")
        again = bf.load(tmp_path / f"a{suffix}")
        assert again.to_dict() | {"name": ""} == instance.to_dict() | {"name": ""}
        assert again.paid_mbps.tolist() == instance.paid_mbps.tolist()


@needs_data
@pytest.mark.parametrize("path", sorted(DATA.glob("topologies/*.*")), ids=lambda path: path.name)
def test_real_topologies_keep_every_node_link_and_speed(path):
    network = read_topology(path)
    instance = load({"topology": path, "capacity": 7}, network.nodes[:2])
    names, links = instance.nodes.name, instance.links
    assert names == network.nodes
    assert [
        (names[tail], names[head], mbps)
        for tail, head, mbps in zip(
            links.tail, links.head, links.capacity.by_slot()[0], strict=True
        )
    ] == [(link.tail, link.head, 7 if link.mbps is None else link.mbps) for link in network.links]
    bf.generate("store-forward", "backbone", options={"topology": str(path)})
