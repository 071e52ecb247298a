"""Each kind of file gives the clean file's result, however it was saved."""

import json
import re
import warnings

import pytest
import yaml

import bitfreight as bf
from bitfreight.files import read_topology
from bitfreight.tournament.setup.settings import Settings
from bitfreight_plugins.percentile.bill import bill
from tests.support import CASES

PROBLEMS = "provisioning store-forward multicast cloud-wan cdn nba live-video rtc"
WAN = {
    "problem": "cloud-wan",
    "slots": 2,
    "sites": [{"name": "Zürich", "price_per_mbps": 1}],
    "clients": [{"name": "c", "demand": [1500.5, 20]}],
}
PLAN = {"slot": [0, 1], "client": ["c"] * 2, "site": ["Zürich"] * 2, "rate_mbps": [1500.5, 20]}
CODECRAFT = {
    "demand.csv": "mtime,A,B\nt0,1500,20\nt1,7,8\n",
    "qos.csv": "site_name,A,B\nZürich,100,500\nOslo,20,30\n",
    "site_bandwidth.csv": "site_name,bandwidth\nZürich,9000\nOslo,10\n",
    "config.ini": "# Zürich\n[config]\nqos_constraint=400\n",
}


def codecraft(path):
    for name, text in CODECRAFT.items():
        if name != path.name:
            path.with_name(name).write_text(text, "utf-8")
    return bf.load(path.parent).to_dict()


def tournament(path):
    (settings := Settings()).add_file(path)
    return settings.name, settings.seeds(), settings.limits()


def instance(path):
    return bf.load(path).to_dict()


def series(path):
    demand = {"file": str(path), "column": "north"}
    return instance(WAN | {"clients": [{"name": "c", "demand": demand}]})


def topology(path):
    found = read_topology(path)
    return found.nodes, [(link.tail, link.head, link.mbps) for link in found.links]


def objective(path, source=WAN):
    verdict = bf.check(source, path)
    assert not verdict.violations
    return verdict.objective


TRAFFIC = "time,north\n2025-03-31 23:50,1500.5\n2025-03-31 23:55,20\n"
TABLES = {
    "sites.csv": (
        "name,price_per_mbps,capacity\nZürich,0.5,1500.5\nOslo,2,\n",
        lambda path: instance(WAN | {"sites": path}),
    ),
    "series.csv": (TRAFFIC, series),
    "traffic.csv": (TRAFFIC, lambda path: bill(path).months),
    "edges.csv": ("from,to,capacity\nZürich,Oslo,1500.5\nOslo,Bern,20\n", topology),
    "plan.csv": ("slot,client,site,rate_mbps\n0,c,Zürich,1500.5\n1,c,Zürich,20\n", objective),
    **{name: (text, codecraft) for name, text in CODECRAFT.items() if name.endswith(".csv")},
}
FILES = TABLES | {
    "a.yaml": (yaml.dump(WAN, allow_unicode=True), instance),
    "a.json": (json.dumps(WAN, ensure_ascii=False, indent=1), instance),
    "edges.txt": ("Zürich Oslo\nOslo Bern\n", topology),
    "dictionaries.txt": ("Zürich Oslo {'capacity': 1.5, 'km': 7}\nOslo Bern {}\n", topology),
    "node-link.json": (
        '{"nodes": [{"id": "Zürich"}],\n"edges": [{"source": "Zürich", "target": "Zürich"}]}\n',
        topology,
    ),
    "a.graph": (
        "NODES 2\nlabel x y\nZürich 0 0\nOslo 0 1\n\n"
        "EDGES 1\nlabel src dest weight bw delay\nedge_0 0 1 1 2500 10\n",
        topology,
    ),
    "a.gml": ('graph [\nnode [ id 0 label "Zürich" ]\nedge [ source 0 target 0 ]\n]\n', topology),
    "a.graphml": (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<graphml><graph>\n<node id="Zürich"/>\n</graph></graphml>\n',
        topology,
    ),
    "sndlib.txt": ("NODES (\nZürich\nOslo\n)\nLINKS (\nL ( Zürich Oslo ) 40.00\n)\n", topology),
    "sndlib.xml": (
        '<network><networkStructure>\n<nodes><node id="Zürich"/></nodes>\n'
        "</networkStructure></network>\n",
        topology,
    ),
    "config.ini": (CODECRAFT["config.ini"], codecraft),
    "cup.yaml": ("name: Zürich\nseeds: 3\ntime_limit: 2 min\n", tournament),
    "result.json": (json.dumps({"plan": {"traffic": PLAN}}, ensure_ascii=False), objective),
    "solution.txt": (
        "c:<Zürich,7>\nc:<Zürich,7>\n",
        lambda path: objective(path, WAN | {"clients": [{"name": "c", "demand": 7}]}),
    ),
}
SAVED = {
    "marked": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "Windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": lambda text: text.replace("\n", "\r"),
    "no last newline": str.rstrip,
    "empty lines around": lambda text: f"\n{text}\n\n",
}


def with_column(text, header, cell):
    first, *rows = text.splitlines()
    return "\n".join([f"{first},{header}", *(f"{row},{cell}" for row in rows)])


def in_german(text):
    return text.replace(",", ";").replace(".", ",").replace("1500,5", "1.500,5")


LAID_OUT = {
    "semicolons": in_german,
    "tabs": lambda text: text.replace(",", "\t"),
    "thousands": lambda text: text.replace("1500.5", '"1,500.5"'),
    "quoted": lambda text: re.sub(r"[^,\n]+", r'"\g<0>"', text),
    "title": lambda text: f"Our network\n\n{text}",
    "empty rows": lambda text: text.replace("\n", "\n,\n"),
    "empty columns": lambda text: text.replace("\n", ",,\n"),
    "headers": lambda text: re.sub(
        r"\b[a-z_]{2,}\b", lambda word: word[0].capitalize().replace("_", " "), text
    ),
    "notes": lambda text: with_column(text, "Notes", "ask Kim"),
    "row of units": lambda text: text.replace("\n", "\n,-\n", 1),
}


def assert_same(write, name, variants):
    text, read = FILES[name]
    clean = read(write(text, name))
    for label, change in variants.items():
        with warnings.catch_warnings(action="ignore" if label == "Windows" else "error"):
            assert read(write(change(text), name)) == clean, label


@pytest.mark.parametrize("name", FILES)
def test_a_file_reads_the_same_in_any_encoding_and_line_ending(write, name):
    assert_same(write, name, SAVED)


@pytest.mark.parametrize("name", TABLES)
def test_a_table_reads_the_same_in_any_layout(write, name):
    assert_same(write, name, LAID_OUT)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        ("a.yaml", "cloud-wan", "Cloud WAN"),
        ("a.yaml", "slots: 2", "slots: 2\npercentile: 95%"),
        ("cup.yaml", "seeds: 3", "seeds: 3.0\nformat: 1.0"),
        ("result.json", '{"plan"', '{"format": 1.0, "plan"'),
        ("plan.csv", "rate_mbps", "rate_mbps (Mb/s)"),
        ("site_bandwidth.csv", ",bandwidth", ",Bandwidth (Mb/s)"),
        ("qos.csv", "A,B", "A (ms),B (ms)"),
        ("edges.csv", "capacity", "capacity_mbps"),
        ("edges.txt", "Oslo Bern", '"Oslo" "Bern"  # leased'),
        ("sites.csv", "Oslo", "name,price_per_mbps,capacity\nOslo"),
        ("sites.csv", "price_per_mbps", "PricePerMbps ($/Mbps)"),
        ("traffic.csv", "2025-03-31 23:5", "31/Mar/2025:23:5"),
        ("traffic.csv", "2025-03-31 23:5", "Mar 31 2025 @ 23:5"),
        ("traffic.csv", "2025-03-31 23:5", "31.03.2025 23.5"),
        ("traffic.csv", "2025-03-31 23:5", "31/03/2025 23h5"),
    ],
)
def test_another_spelling_means_the_same(write, name, old, new):
    assert old in FILES[name][0]
    assert_same(write, name, {new: lambda text: text.replace(old, new)})


@pytest.mark.parametrize(
    ("name", "old", "new", "why"),
    [
        ("a.yaml", "cloud-wan", "", "the key problem is missing"),
        ("a.yaml", "problem", "Problem", "write keys in lower case"),
        ("a.yaml", "- name: Zürich\n ", "- {name: a, commit: 1,500}\n- name: b\n ", "a comma"),
        ("a.json", '"slots"', '// two\n"slots"', "remove the comment"),
        ("a.json", "20\n", "20,\n", "remove the comma"),
        ("plan.csv", "rate_mbps", "rate_mbps (Gb/s)", "names two units"),
        ("sites.csv", "price_per_mbps", "price_per_mbps ($/Gbps)", "convert the values"),
        ("site_bandwidth.csv", ",bandwidth", ",bandwidth (Gb/s)", "exactly one of them bandwidth"),
        ("demand.csv", "1500,20\nt1,7", "x,20\nt1,-7", "(?s)row 2.*row 3"),
        ("traffic.csv", ".5\n2025-03-31 23:55,", "x\n2025-03-31 23:55,-", "(?s)row 2.*row 3"),
        ("edges.csv", ".5\nOslo,Bern,", "x\nOslo,Bern,-", "(?s)row 2.*row 3"),
    ],
)
def test_what_is_unclear_is_refused_with_the_cause(write, name, old, new, why):
    text, read = FILES[name]
    with pytest.raises(bf.InputError, match=why):
        read(write(text.replace(old, new), name))


@pytest.mark.parametrize("problem", PROBLEMS.split())
def test_every_problem_reports_its_bad_values_together_with_their_places(problem):
    document = yaml.safe_load((CASES / f"{problem}-mixed-1.yaml").read_text())
    places = []
    for key, rows in document.items():
        if not isinstance(rows, list):
            continue
        if "name" in rows[0]:
            rows.append(dict(rows[0]))
            places.append(f"{key} row {len(rows)}, field name")
        numeric = [field for field, value in rows[0].items() if "1" <= str(value).strip("[") < "A"]
        for field, bad in zip(numeric, ["NaN", -1], strict=False):
            rows[0][field] = bad
            places.append(f"{key} row 1, field {field}")
    with pytest.raises(bf.InputError) as caught:
        bf.load(document)
    assert sorted(one.partition(":")[0] for one in caught.value.complaints) == sorted(places)
