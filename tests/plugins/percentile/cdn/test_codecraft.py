"""The folders of CodeCraft's second round. What they share with the first is tested there."""

import warnings

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import bitfreight as bf

FILES = {
    "demand.csv": "mtime,stream_id,A,B\nt0,x,12,5\nt0,7,0,17\nt1,z,3,4\n",
    "site_bandwidth.csv": "site_name,bandwidth\nS1,400\n07,200\n",
    "qos.csv": "site_name,B,A\n07,399,400\nS1,100,200\n",
    "config.ini": "[config]\nqos_constraint=400\n",
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)
    return tmp_path


@pytest.mark.parametrize(
    "demand", [FILES["demand.csv"], "A,Stream ID,B,mtime\n12,x,5,t0\n3,z,4,t1\n0,7,17,t0\n"]
)
def test_each_stream_of_a_client_is_a_customer_numbered_within_its_slot(folder, demand):
    (folder / "demand.csv").write_text(demand)
    document = bf.load(folder).to_dict()
    assert (document["problem"], document["slots"]) == ("cdn", 2)
    assert document["servers"] == [
        {"name": "S1", "price_per_mbps": 1, "capacity": 400},
        {"name": "07", "price_per_mbps": 1, "capacity": 200},
    ]
    assert document["customers"] == [
        {"name": "A.0", "demand": [12, 3], "servers": ["S1"]},
        {"name": "B.0", "demand": [5, 4], "servers": ["S1", "07"]},
        {"name": "A.1", "demand": 0, "servers": ["S1"]},
        {"name": "B.1", "demand": [17, 0], "servers": ["S1", "07"]},
    ]


def test_the_base_cost_is_not_dropped_in_silence(folder):
    (folder / "config.ini").write_text(FILES["config.ini"] + "base_cost=400\n")
    with pytest.warns(bf.InputWarning, match=r"config\.ini: cdn has no use for base_cost"):
        bf.load(folder)


def test_a_client_may_be_named_like_the_column_of_streams(folder):
    (folder / "demand.csv").write_text("mtime,stream_id,B\nt0,1,2\n")
    (folder / "qos.csv").write_text(FILES["qos.csv"].replace(",A", ",stream_id"))
    assert bf.load(folder).clients.name == ("stream_id", "B")


@pytest.mark.parametrize(
    ("old", "new", "why"),
    [
        ("t0,7", "t0,x", "row 3, field stream_id: 'x' is there twice at 't0'"),
        ("t0,7", "t0,", "row 3, field stream_id: there is no value"),
        ("t0,7", ",7", "row 3, field mtime: there is no value"),
        (",17", ",x", "row 3, field B: 'x' is not a number"),
        (FILES["demand.csv"], "mtime,stream_id\nt0,x\n", "header: there is no client"),
    ],
)
def test_a_flaw_is_named_with_its_place(folder, old, new, why):
    (folder / "demand.csv").write_text(FILES["demand.csv"].replace(old, new))
    with pytest.raises(bf.InputError, match=rf"demand\.csv, {why}"):
        bf.load(folder)


@settings(max_examples=60, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 50), st.integers(0, 12), st.text('t01x,.;-"\n ', max_size=6))
def test_a_damaged_table_loads_or_is_refused_clearly(folder, at, length, text):
    whole = FILES["demand.csv"]
    (folder / "demand.csv").write_text(whole[:at] + text + whole[at + length :])
    with warnings.catch_warnings(action="ignore", category=bf.InputWarning):
        try:
            instance = bf.load(folder)
        except bf.InputError as error:
            assert str(folder) in str(error)
        else:
            assert instance.problem in ("cdn", "cloud-wan")
