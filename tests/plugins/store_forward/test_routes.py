import csv
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

import bitfreight as bf
from bitfreight_plugins.store_forward import route_table, storage_table
from tests.support import CASES, bitfreight

LOOP = CASES / "store-forward-loop.yaml"
LOOP_SENDS = [(0, 0, "v1", "v2", 10), (2, 0, "v2", "v1", 10), (3, 1, "v1", "v3", 10)]


def plan(rows):
    columns = dict(
        zip(("slot", "link", "from", "to", "volume_gb"), zip(*rows, strict=True), strict=True)
    )
    return {"sends": {"transfer": ["x"] * len(rows), **columns}}


def rows_of(table):
    return list(zip(*(column.tolist() for column in table.values()), strict=True))


def network(pairs, slots=1, size=10, delays=None):
    return bf.load(
        {
            "problem": "store-forward",
            "slots": slots,
            "slot_length": "1 h",
            "nodes": {"name": sorted(set("".join(pairs))), "storage": "unlimited"},
            "links": {
                "from": [p[0] for p in pairs],
                "to": [p[1] for p in pairs],
                "delay": delays or 0,
            },
            "transfers": [{"name": "x", "source": "a", "destination": "z", "size": size}],
        }
    )


def assert_routes_join_up(table):
    """Each hop starts where and after the last one ended. Returns the volume on each send."""
    carried, at = Counter(), {}
    for route, _, volume, waited, link, tail, head, slot, arrival in rows_of(table):
        assert waited >= 0 and (tail, slot - waited) == at.get(route, ("a", 0))
        at[route] = head, arrival
        carried[slot, link, tail, head] += volume
    assert {node for node, _ in at.values()} == {"z"}
    return carried


def test_a_loop_is_kept_with_its_wait():
    assert rows_of(route_table(LOOP, plan(LOOP_SENDS))) == [
        (0, "x", 10, 0, 0, "v1", "v2", 0, 1),
        (0, "x", 10, 1, 0, "v2", "v1", 2, 3),
        (0, "x", 10, 0, 1, "v1", "v3", 3, 4),
    ]
    assert rows_of(storage_table(LOOP, plan(LOOP_SENDS))) == [("x", 1, "v2", 10)]


def test_a_free_wait_at_the_source_is_a_wait_but_no_storage():
    instance, late = network(["az"], slots=3), plan([(2, 0, "a", "z", 10)])
    assert route_table(instance, late)["waited"].tolist() == [2]
    assert rows_of(storage_table(instance, late)) == []


@pytest.mark.parametrize("circling", [3, 10, 1e9])
def test_circles_within_a_slot_are_left_out(circling):
    instance = network(["ab", "bc", "bz"])
    sends = [(0, 0, "a", "b", 10 + circling), (0, 0, "b", "a", circling)]
    sends += [(0, 1, "b", "c", circling), (0, 1, "c", "b", circling), (0, 2, "b", "z", 10)]
    table = route_table(instance, plan(sends))
    assert (table["to"].tolist(), table["volume_gb"].tolist()) == (["b", "z"], [10, 10])


def test_what_the_tolerance_leaves_behind_is_no_route():
    instance = network(["ac", "ab", "bz"], slots=2)
    sends = [(0, 0, "a", "c", 1e-7), (0, 1, "a", "b", 10 - 1e-7), (1, 2, "b", "z", 10)]
    table = route_table(instance, plan(sends))
    assert table["to"].tolist() == ["b", "z"]
    assert table["volume_gb"][0] == pytest.approx(10)


@pytest.mark.parametrize("seed", range(20))
def test_the_routes_of_random_walks_add_up_to_the_plan(seed):
    """But for circles within a slot, which only links without delay can form."""
    rng, pairs = np.random.default_rng(seed), ["ab", "bc", "ca", "ab", "cz", "bz"]
    delays, volumes, sent = rng.integers(2, size=6).tolist(), rng.uniform(0.1, 9, 30), Counter()
    for volume in volumes:
        node, slot = "a", 0
        while node != "z":
            link = rng.choice([row for row, pair in enumerate(pairs) if node in pair])
            slot += int(rng.random() < 0.3)
            sent[slot, link, node, pairs[link].replace(node, "")] += volume
            node, slot = pairs[link].replace(node, ""), slot + delays[link]
    instance = network(pairs, 200, volumes.sum(), delays)
    table = route_table(instance, plan([(*key, volume) for key, volume in sent.items()]))
    carried = assert_routes_join_up(table)
    assert carried.keys() <= sent.keys()
    for key, volume in sent.items():
        assert carried[key] <= volume + 1e-9
        if delays[key[1]] or key[3] == "z":
            assert carried[key] == pytest.approx(volume)


@pytest.mark.parametrize("table", [route_table, storage_table])
def test_only_a_valid_plan_of_this_problem_is_read(table):
    with pytest.raises(bf.InputError, match=r"not valid.*delivery"):
        table(LOOP, plan(LOOP_SENDS[:2]))
    for no_result in ("plan.csv", None):
        with pytest.raises(bf.InputError, match="is not a result"):
            table(LOOP, no_result)
    with pytest.raises(bf.InputError, match="is for provisioning"):
        table(bf.generate("provisioning"), plan(LOOP_SENDS))


@pytest.mark.parametrize("table", [route_table, storage_table])
def test_a_result_may_be_given_as_its_file(table, tmp_path):
    result = bf.solve(LOOP, isolated=False)
    bf.save(result, tmp_path / "a.json")
    assert rows_of(table(LOOP, tmp_path / "a.json")) == rows_of(table(LOOP, result))


@pytest.mark.slow
def test_both_tables_are_written_as_csv_in_which_names_stay_text(tmp_path):
    (tmp_path / "a.yaml").write_text(LOOP.read_text().replace("v2", "'=1+1'"))
    names = ("a.routes.csv", "a.storage.csv", "routes.csv")
    done = bitfreight("solve", "a.yaml", *(f"--out={name}" for name in names), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    routes, storage, sends = (
        list(csv.DictReader((tmp_path / name).read_text().splitlines())) for name in names
    )
    assert [hop["to"] for hop in routes] == ["'=1+1", "v1", "v3"]
    assert storage == [{"transfer": "x", "slot": "1", "node": "'=1+1", "volume_gb": "10.0"}]
    assert "route" not in sends[0]


def test_importing_the_package_imports_no_library():
    code = "import sys, bitfreight_plugins.store_forward; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
