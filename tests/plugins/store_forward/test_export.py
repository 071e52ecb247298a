import json

import networkx as nx
import pytest

import bitfreight as bf
from bitfreight_plugins.store_forward import save_dimacs, to_networkx
from tests.support import CASES, bitfreight, near

pytestmark = pytest.mark.filterwarnings(
    "error::bitfreight.InputWarning", "ignore:.*to itself is ignored"
)


def case(name):
    return CASES / f"store-forward-{name}.yaml"


def two_slots(transfers, **link):
    return {
        "problem": "store-forward",
        "slots": 2,
        "slot_length": "1 h",
        "links": [{"from": end, "to": "z", "price_per_gb": [3, 1], **link} for end in "ab"],
        "transfers": [{"destination": "z", **transfer} for transfer in transfers],
    }


def dimacs_optimum(path):
    graph, scale = nx.MultiDiGraph(), None
    for kind, *words in map(str.split, path.read_text(encoding="ascii").splitlines()):
        if kind == "a":
            tail, head, least, capacity, price = map(int, words)
            assert least == 0 and capacity * price < 2**63
            graph.add_edge(tail, head, capacity=capacity, weight=price)
        elif kind == "n":
            graph.nodes[int(words[0])]["demand"] = -int(words[1])
        elif kind == "p":
            vertices, arcs = map(int, words[1:])
            graph.add_nodes_from(range(1, vertices + 1))
        else:
            assert kind == "c"
            scale = float(words[1]) if words[0] == "cost_scale" else scale
    assert (len(graph), graph.number_of_edges()) == (vertices, arcs)
    return nx.min_cost_flow_cost(graph) / scale


@pytest.fixture
def optima(tmp_path):
    def of_both_exports(instance, **options):
        save_dimacs(instance, tmp_path / "a.min", **options)
        graph = to_networkx(instance, **options)
        return [float(nx.min_cost_flow_cost(graph)), dimacs_optimum(tmp_path / "a.min")]

    return of_both_exports


@pytest.mark.parametrize(
    ("name", "cost"),
    [("loop", 35), ("paid-valleys", 36), ("node-throughput", 99), ("awkward-numbers", 61500.0041)],
)
def test_both_exports_have_the_known_optimum(optima, name, cost):
    assert optima(case(name)) == near([cost, cost])


@pytest.mark.slow
def test_both_exports_agree_with_the_solver_on_the_papers_day(optima):
    instance = bf.generate("store-forward", "scenario-3")
    assert optima(instance) == near([bf.solve(instance).objective] * 2)


def test_an_instance_without_a_plan_has_no_flow():
    with pytest.raises(nx.NetworkXUnfeasible):
        nx.network_simplex(to_networkx(case("too-slow")))


def test_rounding_loses_no_flow_that_just_fits(optima):
    instance = two_slots([{"name": "x", "source": "a", "size": 30}], capacity=100 / 3)
    assert optima(instance) == near([60, 60])
    instance = two_slots([{"name": "x", "source": "a", "size": 0.9 / 7}], capacity=1 / 7)
    assert optima(instance) == near([1.8 / 7] * 2)


def test_vertices_are_nodes_in_slots():
    graph = to_networkx(case("loop"))
    assert graph["v2", 1]["v2", 2][0] == {"capacity": 10, "weight": 0.5, "kind": "storage"}
    assert graph["v1", 3]["v3", 4][0] == {"capacity": 10, "weight": 1, "kind": "link", "link": 1}


def test_a_graph_of_floats_can_be_saved(tmp_path):
    nx.write_graphml(to_networkx(case("loop"), exact=False), tmp_path / "a.graphml")


def test_transfers_to_one_place_and_deadline_are_one_flow(optima):
    transfers = [{"name": end, "source": end, "size": 50} for end in "ab"]
    assert optima(two_slots(transfers, capacity=100)) == near([120, 120])


def test_nothing_to_send_costs_nothing(optima):
    assert optima(two_slots([{"name": "x", "source": "a", "size": 0}])) == [0, 0]


def test_a_graph_that_would_exhaust_the_machine_is_refused(tmp_path):
    instance = two_slots([{"name": "x", "source": "a", "size": 1}], price_per_gb=1)
    instance |= {"slots": 1_000_000, "links": instance["links"] * 1000}
    with pytest.raises(bf.InputError, match="too large"):
        to_networkx(instance)
    with pytest.raises(bf.InputError, match="too large"):
        save_dimacs(instance, tmp_path / "a.min")


def test_of_unlike_transfers_one_must_be_chosen(optima):
    with pytest.raises(bf.InputError, match="choose one transfer by name, such as 'there'"):
        to_networkx(case("half-duplex-shared"))
    with pytest.raises(bf.InputError, match="did you mean 'back'"):
        to_networkx(case("half-duplex-shared"), transfer="bakc")
    assert optima(case("half-duplex-shared"), transfer="back") == [30, 30]


@pytest.mark.parametrize(
    ("name", "words"), [("flat-fee", "flat fees"), ("half-duplex-is-not-storage", "half-duplex")]
)
def test_what_a_graph_cannot_say_is_a_warning_and_a_comment(tmp_path, name, words):
    with pytest.warns(bf.InputWarning, match=f"{words}.*lower bound"):
        save_dimacs(case(name), tmp_path / "a.min")
    assert "lower bound" in (tmp_path / "a.min").read_text()


def test_a_price_that_is_lost_to_rounding_is_a_warning(tmp_path):
    instance = two_slots([{"name": "x", "source": "a", "size": 1}], price_per_gb=[1e6, 1e-6])
    with pytest.warns(bf.InputWarning, match="prices by over 1%"):
        save_dimacs(instance, tmp_path / "a.min")


@pytest.mark.slow
def test_the_command_writes_any_name_on_one_line(tmp_path):
    name = "São\u2028Paulo"
    document = json.dumps(bf.load(case("loop")).to_dict()).replace('"v2"', json.dumps(name))
    (tmp_path / "a.json").write_text(document)
    done = bitfreight("export-graph", "a.json", "--out", "a.dimacs", cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert dimacs_optimum(tmp_path / "a.dimacs") == 35
    assert json.dumps([name, 1]) in (tmp_path / "a.dimacs").read_text()
    done = bitfreight("export-graph", "a.json", "--out", "a.json", cwd=tmp_path)
    assert (done.returncode, (tmp_path / "a.json").read_text()) == (2, document)
