"""What a topology's links say of the fields of a problem's links."""

import json

import networkx as nx
import pytest

import bitfreight as bf

pytestmark = pytest.mark.filterwarnings("error::bitfreight.InputWarning")

NETWORK = {
    "problem": "store-forward",
    "slots": 2,
    "slot_length": "8000 s",
    "transfers": [{"name": "x", "source": "a", "destination": "b", "size": 3}],
}


def write_node_link(graph, path):
    path.write_text(json.dumps(nx.node_link_data(graph)))


def write_table(graph, path):
    nx.to_pandas_edgelist(graph).to_csv(path, index=False)


OLD_GRAPHS = [nx.write_graphml, nx.write_gml]
NEW_GRAPHS = [write_node_link, nx.write_edgelist]
every_format = pytest.mark.parametrize("writer", [*OLD_GRAPHS, *NEW_GRAPHS, write_table])


@pytest.fixture
def load(tmp_path):
    """An instance on links from a to b, one for each mapping of attributes."""

    def load(writer, *links, kind=nx.MultiGraph, **beside):
        writer(kind([("a", "b", attributes) for attributes in links]), tmp_path / "net")
        return bf.load(NETWORK | {"links": {"topology": tmp_path / "net", **beside}})

    return load


def links_of(instance):
    return instance.to_dict()["links"]


def typed(*links):
    return links_of(bf.load(NETWORK | {"links": [{"from": "a", "to": "b"} | one for one in links]}))


@every_format
def test_every_field_is_read_as_if_it_were_typed_into_the_instance(load, writer):
    first = {"capacity": "1 Gb/s", "price_per_gb": 0.125, "delay": 1, "load": "20 kB/s"}
    first |= {"paid_up_to": "p95", "duplex": "half"}
    second = {"capacity": 7}
    loaded = load(writer, first, second, price_per_gb=9)
    assert links_of(loaded) == typed(first, second | {"price_per_gb": 9})


@every_format
def test_prices_on_edges_are_paid(load, writer):
    instance = load(writer, {"capacity": 9, "price_per_gb": 7})
    plan = {
        "transfer": ["x"],
        "slot": [0],
        "link": [0],
        "from": ["a"],
        "to": ["b"],
        "volume_gb": [3],
    }
    assert bf.check(instance, {"sends": plan}).objective == 21


@every_format
def test_an_attributes_name_may_give_its_unit(load, writer):
    loaded = load(
        writer, {"bandwidth_gbps": 2, "load_MBps": 5, "PricePerGB": 3}, {"speed": 1}, load=4
    )
    first = {"capacity": 2000, "load": 40, "price_per_gb": 3}
    assert links_of(loaded) == typed(first, {"capacity": 1, "load": 4})


@pytest.mark.parametrize("writer", [nx.write_graphml, *NEW_GRAPHS, write_table])
def test_a_price_may_name_its_currency(load, writer):
    link = {"Capacity (Gb/s)": 1, "price_per_gb (EUR/GB)": 3, "delay (slots)": 1}
    assert links_of(load(writer, link)) == typed({"capacity": 1000, "price_per_gb": 3, "delay": 1})


@pytest.mark.parametrize("writer", [nx.write_gml, *NEW_GRAPHS])
def test_a_list_is_a_series(load, writer):
    link = {"capacity": [5, 8], "price_per_gb": [1, 2]}
    assert links_of(load(writer, link)) == typed(link)


def test_a_directed_edge_is_one_way_unless_it_says_otherwise(load):
    loaded = load(write_node_link, {}, {"duplex": "half"}, kind=nx.MultiDiGraph, capacity=1)
    assert loaded.links.duplex == ("one-way", "half")


@every_format
@pytest.mark.parametrize("name", ["cost", "weight", "Price", "unitCost", "price_per_tb", "metric"])
def test_what_may_be_a_price_is_warned_of_until_it_is_chosen(load, writer, name):
    link = {"capacity": 1, name: 4}
    with pytest.warns(bf.InputWarning, match=f"'{name}' was left out.*price_per_gb"):
        assert links_of(load(writer, link)) == typed({"capacity": 1})
    loaded = load(writer, link, price_per_gb={"column": name})
    assert links_of(loaded) == typed({"capacity": 1, "price_per_gb": 4})


def test_a_price_beside_the_topology_settles_a_weight_but_not_a_cost(load):
    load(nx.write_graphml, {"capacity": 1, "weight": 4, "km": 3, "coffee": 1}, price_per_gb=1)
    load(nx.write_graphml, {"capacity": 1, "cost": 4, "price_per_gb": 1})
    with pytest.warns(bf.InputWarning, match="'cost' was left out"):
        load(nx.write_graphml, {"capacity": 1, "cost": 4}, price_per_gb=1)


def test_a_chosen_column_takes_a_unit_and_comes_before_the_speed(load):
    with pytest.warns(bf.InputWarning, match="'bw' was left out.*capacity"):
        load(write_node_link, {"bw": 10}, capacity=1)
    loaded = load(write_node_link, {"speed": 2e9}, capacity={"column": "speed", "unit": "b/s"})
    assert links_of(loaded) == typed({"capacity": 2000})


@pytest.mark.parametrize(
    ("choice", "why"),
    [
        ({"column": "wieght"}, "did you mean 'weight'"),
        ({"column": "km"}, "link 2 has no 'km'"),
        ({"column": "weight", "unit": "Gb/s"}, "is not the unit of price_per_gb"),
        ({"column": ["weight"]}, "write it like"),
    ],
)
def test_a_bad_choice_of_column_is_refused(load, choice, why):
    with pytest.raises(bf.InputError, match=why):
        load(
            write_node_link, {"weight": 1, "km": 2}, {"weight": 2}, capacity=1, price_per_gb=choice
        )


@pytest.mark.parametrize("writer", OLD_GRAPHS)
@pytest.mark.parametrize(
    ("name", "good", "bad"),
    [
        ("delay", 1, 2.5),
        ("delay", "1", "5ms"),
        ("delay_ms", 1, 1),
        ("duplex", "half", "auto"),
        ("load", "1", "high"),
        ("price_per_gb", 1, -1),
    ],
)
def test_an_attribute_with_another_meaning_is_left_out_whole(load, writer, name, good, bad):
    with pytest.warns(bf.InputWarning, match=f"'{name}' was left out of every link"):
        loaded = load(writer, {name: good}, {name: bad}, capacity=1)
    assert links_of(loaded) == typed({"capacity": 1}, {"capacity": 1})


@pytest.mark.parametrize("writer", [*NEW_GRAPHS, write_table])
def test_elsewhere_a_bad_price_is_an_error(load, writer):
    with pytest.raises(bf.InputError, match=r"net, link 2, field price_per_gb: '-1.*negative"):
        load(writer, {"price_per_gb": 1}, {"price_per_gb": -1}, capacity=1)


@pytest.mark.parametrize(("delay", "why"), [("5ms", "number of slots"), (20, "read as 20 slots")])
def test_a_delay_in_milliseconds_is_warned_of(load, delay, why):
    with pytest.warns(bf.InputWarning, match=why):
        load(write_node_link, {"delay": delay}, capacity=1)


def test_a_table_keeps_its_decimal_mark_in_cells_with_units(write):
    path = write("from;to;capacity;load\na;b;2,5 Gb/s;1.250 Mb/s")
    loaded = bf.load(NETWORK | {"links": {"topology": path}})
    assert links_of(loaded) == typed({"capacity": 2500, "load": 1250})


@pytest.mark.parametrize(
    "text",
    [
        "NODES (\na\nb\n)\nLINKS (\nL ( a b ) 40 9 0.5 7 ( 155 156 )\n)",
        '<network><networkStructure><nodes><node id="a"/><node id="b"/></nodes><links><link>'
        "<source>a</source><target>b</target><routingCost>0.5</routingCost>"
        "</link></links></networkStructure></network>",
    ],
)
def test_sndlibs_routing_cost_may_be_chosen(write, text):
    links = {"topology": write(text), "capacity": 40}
    with pytest.warns(bf.InputWarning, match="'routing_cost' was left out"):
        bf.load(NETWORK | {"links": links})
    loaded = bf.load(NETWORK | {"links": links | {"price_per_gb": {"column": "routing_cost"}}})
    assert links_of(loaded) == typed({"capacity": 40, "price_per_gb": 0.5})


@pytest.mark.parametrize("name", ["usnet", "sndlib/polska", "topozoo/Abilene", "backbone/africa"])
def test_named_networks_have_no_fields_and_no_warnings(name):
    loaded = bf.load(NETWORK | {"links": {"topology": name, "capacity": 1}, "transfers": []})
    assert {key for link in links_of(loaded) for key in link} == {"from", "to", "capacity"}


def test_a_preset_takes_only_speeds_and_directions_from_a_graph(tmp_path):
    def generated(**attributes):
        nx.write_graphml(nx.Graph([("a", "b", attributes), ("b", "c")]), tmp_path / "net")
        options = {"topology": str(tmp_path / "net"), "slots": 3}
        return bf.generate("multicast", "topology", options=options).to_dict()

    assert generated(duplex="auto", cost=3) == generated()


def test_an_edge_list_that_looks_directed_asks_for_its_duplex(write):
    links = {"topology": write("a b\nb a\n"), "capacity": 1}
    with pytest.warns(bf.InputWarning, match="listed both ways"):
        bf.load(NETWORK | {"links": links})
    bf.load(NETWORK | {"links": links | {"duplex": "one-way"}})


def test_a_weight_that_could_be_thousands_is_not_used(write):
    links = {"topology": write("a b 1.250\nb c 2,5\n"), "capacity": {"column": "weight"}}
    with pytest.raises(bf.InputError, match="write 1250 or"):
        bf.load(NETWORK | {"links": links})
