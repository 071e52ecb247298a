import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf
from tests.support import DATA, bitfreight, needs_data

FILES = {
    "demand.csv": "mtime,A,B\n2021-11-01T00:00,12,5\n2021-11-01T00:05,0,17\n",
    "site_bandwidth.csv": "site_name,bandwidth\nS1,400\n07,200\n",
    "qos.csv": "site_name,B,A\n07,399,400\nS1,100,200\n",
    "config.ini": "[config]\nqos_constraint=400\n",
}
SOLUTION = "A:<S1,12>\nB:<S1,2>,<07,3>\nA:\nB:<07,17>\n"


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def result_of(instance, *rows):
    columns = dict(
        zip(("slot", "client", "site", "rate_mbps"), zip(*rows, strict=True), strict=True)
    )
    layout = {
        "slot": bf.PlanColumn.whole(),
        "client": bf.PlanColumn.named(instance.clients.name),
        "site": bf.PlanColumn.named(instance.sites.name),
        "rate_mbps": bf.PlanColumn.amount(),
    }
    plan = bf.Plan({"traffic": columns}, {"traffic": layout})
    facts = {"problem": "cloud-wan", "solver": "given", "status": bf.Status.FEASIBLE, "seconds": 0}
    return bf.Result(**facts, plan=plan, instance=instance)


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_a_folder_is_matched_by_name_with_qos_strictly_below(folder, ending):
    for name, text in FILES.items():
        (folder / name).write_text(text, "utf-8-sig", newline=ending)
    document = bf.load(folder).to_dict()
    assert (document["slots"], document["integral"]) == (2, True)
    assert document["sites"] == [
        {"name": "S1", "price_per_mbps": 1, "capacity": 400},
        {"name": "07", "price_per_mbps": 1, "capacity": 200},
    ]
    assert document["clients"] == [
        {"name": "A", "demand": [12, 0], "sites": ["S1"]},
        {"name": "B", "demand": [5, 17], "sites": ["S1", "07"]},
    ]


def test_a_client_that_no_site_reaches_has_none_rather_than_all(folder):
    (folder / "config.ini").write_text("[config]\nqos_constraint=200")
    assert [sites.tolist() for sites in bf.load(folder).clients.sites] == [[], [0]]


def test_an_instance_file_wins_over_the_tables_beside_it(folder):
    bf.save(bf.generate("cloud-wan", "tiny"), folder / "instance.yaml")
    assert bf.load(folder).slots == 10


def test_a_missing_file_is_named(folder):
    (folder / "qos.csv").unlink()
    with pytest.raises(bf.InputError, match=r"qos\.csv: there is no such file"):
        bf.load(folder)


@pytest.mark.parametrize(
    ("name", "old", "new", "why"),
    [
        ("demand.csv", ",17", ",x", "row 3, field B: 'x' is not a number"),
        ("demand.csv", ",17", ",1.5", "row 3, field B: '1.5' is not a whole number"),
        ("demand.csv", ",17", ",-1", "row 3, field B: '-1' is out of range"),
        ("demand.csv", ",17", "", "row 3, field B: there is no value"),
        ("demand.csv", "A,B", "A,A", "header: 'A' is there twice"),
        ("demand.csv", "mtime,", "C,", "name exactly one of them mtime"),
        ("demand.csv", "2021-11-01T00:05", "Total", "row 3, field mtime: 'Total' looks like"),
        ("qos.csv", "S1", "S2", "row 3, field site_name: 'S2' is not in site_bandwidth.csv"),
        ("qos.csv", ",A", ",a", "header: 'a' is not in demand.csv; did you mean 'A'"),
        ("site_bandwidth.csv", "200\n", "200\nS3,1\n", "row 4.*'S3' is not in qos.csv"),
        ("config.ini", "400", "low", "'low' is not a number"),
        ("config.ini", "qos_", "", "qos_constraint is missing"),
    ],
)
def test_a_flaw_in_a_folder_is_named_with_its_place(folder, name, old, new, why):
    (folder / name).write_text(FILES[name].replace(old, new))
    with pytest.raises(bf.InputError, match=f"{name}.*{why}"):
        bf.load(folder)


def test_a_solution_has_every_slot_and_client_and_each_site_once(folder):
    rows = [(1, 1, 1, 10), (0, 1, 1, 3), (0, 0, 0, 12), (0, 1, 0, 2), (1, 1, 1, 7), (1, 0, 0, 0)]
    bf.save(result_of(bf.load(folder), *rows), folder / "solution.txt")
    assert (folder / "solution.txt").read_text() == SOLUTION


def test_check_takes_clients_in_any_order_and_any_line_ending(folder):
    path = folder / "solution.txt"
    path.write_text("B: <S1, 2>, <07,3>\nA:<S1,12>\n\nA:\nB:<07,17>", newline="\r\n")
    assert bf.check(folder, path).objective == 31
    path.write_text(SOLUTION.replace("A:<S1", "A:<07"))
    assert bitfreight("check", folder, path).returncode == 1


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("<07,3>", "<07,3", "line 2: .* is not a line of a CodeCraft solution"),
        ("<07,3>", "<07,3.5>", "line 2: '3.5' is not a whole number"),
        ("<07,3>", "<7,3>", "line 2: '7' is not a site; did you mean '07'"),
        ("A:\n", "C:\n", "line 3: 'C' is not a client"),
        ("A:\n", "B:\n", "line 4: slot 1 has a second line for 'B' and none for 'A'"),
        ("A:\n", "", "ends before the line for 'A' in slot 1"),
        ("17>\n", "17>\nA:\n", "line 5: 'A:' is past the last slot"),
    ],
)
def test_a_flaw_in_a_solution_is_named_with_its_line(folder, old, new, why):
    (folder / "solution.txt").write_text(SOLUTION.replace(old, new))
    with pytest.raises(bf.InputError, match=why):
        bf.check(folder, folder / "solution.txt")


def instance_of(demand, site="p"):
    clients = [{"name": f"c{row}", "demand": list(own)} for row, own in enumerate(demand)]
    sites = [{"name": site, "price_per_mbps": 1}, {"name": "q", "price_per_mbps": 3}]
    return bf.load(
        {"problem": "cloud-wan", "slots": len(demand[0]), "sites": sites, "clients": clients}
    )


@pytest.mark.parametrize(
    ("site", "rate", "why"),
    [("p", 0.5, "only whole numbers"), ("a,b", 1, "cannot hold the name 'a,b'"), ("a ", 1, "name")],
)
def test_a_plan_that_the_format_cannot_hold_is_not_written(tmp_path, site, rate, why):
    with pytest.raises(bf.InputError, match=why):
        bf.save(result_of(instance_of([[rate]], site), (0, 0, 0, rate)), tmp_path / "solution.txt")
    assert list(tmp_path.iterdir()) == []


@given(
    st.lists(
        st.tuples(st.integers(0, 3), st.integers(0, 2), st.integers(0, 1), st.integers(0, 10**9)),
        min_size=1,
    )
)
def test_a_solution_reads_back_as_the_same_plan(tmp_path_factory, rows):
    demand = [[sum(r[3] for r in rows if r[:2] == (t, c)) for t in range(4)] for c in range(3)]
    instance, path = instance_of(demand), tmp_path_factory.mktemp("plan") / "solution.txt"
    result = result_of(instance, *rows)
    bf.save(result, path)
    verdict = bf.check(instance, path)
    assert verdict.valid
    assert verdict.objective == bf.check(instance, result.plan).objective


@needs_data
def test_the_contest_month_loads():
    instance = bf.load(DATA / "codecraft" / "month-8928")
    assert (instance.slots, len(instance.clients), len(instance.sites)) == (8928, 35, 135)
