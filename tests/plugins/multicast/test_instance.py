"""What a file may say, what it is told otherwise, and what the presets draw."""

import numpy as np
import pytest

import bitfreight as bf
from tests.plugins.multicast.by_hand import document, instance

DERIVED = {"tolerated_violation": 0.1, "peak_probability": 0.5}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transfers": [{"hard_deadline": 5}]}, "5 is past the last of the 4 slots"),
        ({"transfers": [{"release": 4}]}, "4 is not before the hard deadline, 4"),
        ({"transfers": [{"hard_deadline": 0}]}, "0 is not before the hard deadline, 0"),
        ({"transfers": [{"soft_deadline": 5}]}, "5 is after the hard deadline"),
        ({"transfers": [{"soft_deadline": -1}]}, "soft_deadline"),
        ({"transfers": [{"destinations": []}]}, "the list is empty"),
        ({"transfers": [{"destinations": ["b", "a"]}]}, "'a' is the source"),
        ({"transfers": [{"destinations": ["b", "b"]}]}, "'b' is listed twice"),
        ({"transfers": [{"destinations": ["z"]}]}, "'z' is not in nodes"),
        ({"transfers": [{"size": 0}]}, "size"),
        ({"transfers": [{"profit": -1}]}, "profit"),
        ({"realtime": [{"destination": "a"}]}, "'a' is both source and destination"),
        ({"realtime": [{"end": 5}]}, "5 is past the last slot"),
        ({"realtime": [{"start": 2}]}, "2 is after the end, 1"),
        ({"realtime": [{"rate": "unlimited"}]}, "rate"),
        ({"realtime": [{"fluctuation": -0.1}]}, "fluctuation"),
        ({"tolerated_violation": 0.1}, "tolerated_violation: it is of no use alone"),
        ({"peak_probability": 0.1}, "peak_probability: it is of no use alone"),
        ({**DERIVED, "protection": 2}, "2 is given, but tolerated_violation derives it"),
        ({**DERIVED, "peak_probability": 1.5}, "peak_probability"),
        ({"max_trees": 0}, "max_trees"),
        ({"max_reroutes": -1}, "max_reroutes"),
    ],
)
def test_a_flaw_is_named(changes, message):
    with pytest.raises(bf.InputError, match=message):
        instance(**changes)


def test_a_loop_is_ignored_with_a_warning():
    with pytest.warns(bf.InputWarning, match="to itself is ignored"):
        instance(["ab", "bc", "cc"])


@pytest.mark.parametrize("suffix", ["yaml", "json"])
@pytest.mark.parametrize("settings", [{}, {"protection": 2, "max_reroutes": 0}, DERIVED])
def test_an_instance_survives_a_file(tmp_path, suffix, settings):
    before = instance(
        [("ab", {"duplex": "half", "capacity": [1, 2, 3, 4]}), ("bc", {"capacity": None})],
        [{}, {"soft_deadline": 0, "profit": 2.5, "destinations": ["c"]}],
        [{"rate": [1, 0, 2, 1], "fluctuation": 0.3, "end": None}, {}],
        **settings,
    )
    bf.save(before, tmp_path / f"saved.{suffix}")
    assert contents(bf.load(tmp_path / f"saved.{suffix}")) == contents(before)


def contents(case):
    columns = (case.links.capacity.by_slot(), case.links.directions, case.active_flows)
    columns += (case.soft_deadlines, case.mbps_slots, case.transfers.profit)
    columns += (case.transfers.destinations.members, case.protected_surges, case.max_reroutes)
    return [np.asarray(column).tolist() for column in columns]


@pytest.mark.parametrize(("name", "nodes", "links"), [("b4", 12, 19), ("usnet", 24, 43)])
def test_links_may_be_a_topology(name, nodes, links):
    rest = document(transfers=[{"source": 1, "destinations": [2, 3]}])
    case = bf.load(rest | {"links": {"topology": name, "capacity": "1 Gb/s"}})
    assert (len(case.nodes), len(case.links)) == (nodes, links)
    with pytest.raises(bf.InputError, match="capacity"):
        bf.load(rest | {"links": {"topology": name}})


@pytest.mark.parametrize(("preset", "links"), [("b4", 19), ("usnet", 43)])
def test_the_papers_set_up(preset, links):
    case = bf.generate("multicast", preset, options={"transfers": 300})
    transfers, capacity = case.transfers, case.links.capacity.constant
    assert len(capacity) == links and capacity.min() >= 700 and capacity.max() <= 1000
    assert case.mbps_slots.min() >= 1000 and case.mbps_slots.max() <= 3000
    assert set(map(len, transfers.destinations)) == {2, 3, 4, 5}
    assert np.all(
        np.diff([transfers.release, case.soft_deadlines, transfers.hard_deadline], axis=0) > 0
    )
    assert np.bincount(case.active_flows.slot).tolist() == [50] * 14
    assert (case.active_flows.rate.min(), case.active_flows.rate.max()) == pytest.approx(
        (1, 3), 0.05
    )


def test_protection_does_not_change_the_draw():
    one, other = (bf.generate("multicast", "busy", options={"protection": n}) for n in (0, 7))
    assert contents(one)[:-2] == contents(other)[:-2]


@pytest.fixture
def awkward(tmp_path):
    """Unequal speeds, every kind of link, a loop, and a separate part."""
    rows = ["a,b,10000", "a,b,2", "b,c,155", "c,d,10000", "d,a,622", "a,c,0", "c,c,5", "x,y,100"]
    rows = [*(f"{row}," for row in rows), "d,e,100,half", "e,a,100,one-way"]
    (tmp_path / "net.csv").write_text("\n".join(["from,to,capacity,duplex", *rows]))
    return str(tmp_path / "net.csv")


@pytest.mark.parametrize("preset", ["topology", "busy"])
@pytest.mark.parametrize("seed", range(3))
def test_presets_have_a_plan_if_every_flow_doubles(awkward, preset, seed):
    for topology in ("b4", awkward):
        options = {"topology": topology, "protection": 999, "fluctuation": 1, "slots": 3}
        case = bf.generate("multicast", preset, seed=seed, options=options)
        assert bf.solve(case, "greedy", isolated=False).plan is not None


def test_busy_fills_about_half():
    case = bf.generate("multicast", "busy", options={"protection": 999, "fluctuation": 1})
    assert 0.4 < bf.solve(case, "greedy", isolated=False).measures["mean_utilisation"] < 0.55


def test_a_topology_with_no_way_back_is_refused(tmp_path):
    (tmp_path / "net.csv").write_text("from,to,duplex\na,b,one-way\n")
    with pytest.raises(bf.InputError, match="no two nodes"):
        bf.generate("multicast", "topology", options={"topology": str(tmp_path / "net.csv")})
