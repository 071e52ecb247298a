import math
import pickle

import numpy as np
import pytest

import bitfreight as bf
from bitfreight import fields


class Sites(fields.Table):
    name = fields.Name()
    capacity = fields.Series(fields.Rate(math.inf))


class Toy(bf.Instance):
    problem = "toy"
    slots = fields.Setting(fields.Whole(positive=True))
    sites = fields.Rows(Sites)


def series(*capacities):
    sites = [{"name": row, "capacity": one} for row, one in enumerate(capacities)]
    return Toy(slots=3, sites=sites).sites.capacity


def test_a_series_is_one_value_or_a_list_or_a_column_of_a_file(write):
    column = {"file": write("time,north\n0:00,1\n0:05,2\n0:10,3\n"), "column": "north"}
    values = series("1 Gb/s", [1, "1 MB/s", 3], np.arange(3), column, column | {"unit": "Gb/s"})
    expected = [[1000] * 3, [1, 8, 3], [0, 1, 2], [1, 2, 3], [1000, 2000, 3000]]
    assert [values[row].tolist() for row in range(5)] == expected
    assert values.by_slot().T.tolist() == expected
    assert values.at([0, 1], [2, 1]).tolist() == [1000, 8]


def test_a_cell_holds_a_series_in_any_form(write):
    path = write("north (Gb/s)\n1\n2\n3\n", "load.csv")
    table = write(f"name,capacity\nA,1|2|3\nB,\nC,\"{{file: '{path}', column: north}}\"\n")
    values = Toy(slots=3, sites=table).sites.capacity.by_slot().T
    assert values.tolist() == [[1, 2, 3], [math.inf] * 3, [1000, 2000, 3000]]


@pytest.mark.parametrize(
    ("value", "why"),
    [
        ([1, 2], "has 2 values but slots is 3"),
        ([1, -2, 3], "in slot 1, '-2' is negative"),
        ([1, None, 3], "in slot 1, there is no value"),
        (np.array([1, 2, np.nan]), "in slot 2, 'nan' is not a number"),
        (np.ones((3, 2)), "in slot 0, .* is not a number"),
        ({"column": "a"}, "give both file and column"),
        ({"file": "a.csv", "colum": "a"}, "did you mean 'column'"),
    ],
)
def test_a_series_has_one_good_value_for_each_slot(value, why):
    with pytest.raises(bf.InputError, match=why):
        series(value)


def test_null_in_a_series_is_a_gap_and_not_unlimited(write):
    with pytest.raises(bf.InputError, match="in slot 1, there is no value"):
        Toy(slots=3, sites=write('name,capacity\nA,"[1, null, 3]"\n'))


@pytest.mark.parametrize(
    ("text", "why"),
    [
        ("nort\n1\n2\n3\n", "did you mean 'nort'"),
        ("north\n1\n2\n", "has 2 values but slots is 3"),
        ("t,north\n0,1\n1,\n2,3\n", "is empty in row 3"),
        ("north\n1\nx\n3\n", "row 3, field north: 'x' is not a number"),
        ("north (Mb/s)\n1\n2\n3\n", "contradicts"),
    ],
)
def test_a_bad_file_of_series_is_refused_with_the_cause(write, text, why):
    with pytest.raises(bf.InputError, match=why):
        series({"file": write(text), "column": "north", "unit": "Gb/s"})


def test_a_series_is_written_out_as_its_values():
    sites = [{"name": "A", "capacity": [1, "unlimited"]}, {"name": "B", "capacity": 2}]
    assert Toy(slots=2, sites=sites).to_dict()["sites"] == sites


def test_a_series_is_read_only_after_pickling():
    sites = Toy(slots=2, sites=[{"name": "A", "capacity": [1, 2]}]).sites.capacity
    assert not pickle.loads(pickle.dumps(sites, 4))[0].flags.writeable


@pytest.mark.parametrize(("slots", "why"), [(0, "is zero"), (1.5, "whole"), (None, "missing")])
def test_slots_is_a_whole_number_above_zero(slots, why):
    with pytest.raises(bf.InputError, match=why):
        Toy(slots=slots, sites=[{"name": "A", "capacity": [1]}])


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("1\n2\n3\n", {}),
        ("slot,GB,delta\n0,1,1\n1,2,2\n2,3,3\n", {"column": "GB"}),
        ("slot,NA,delta\n0,1,1\n1,2,2\n2,3,3\n", {"column": "delta"}),
        ("time,35,39\n0:00,1,35\n0:05,2,9\n0:10,3,9\n", {"column": "35"}),
        ("time,in_kbps\n0,1000\n1,2000\n2,3000\n", {"column": "in_kbps"}),
        ("demand (EU)\n1\n2\n3\n", {"column": "demand (EU)"}),
        ("in\n7.5\n15\n22.5\n", {"column": "in", "unit": "MB", "sample_length": "1 min"}),
        (
            "time,in\n1740787200,37500000\n1740787500,75000000\n1740787800,112500000\n",
            {"column": "in", "unit": "bytes"},
        ),
        (
            "Title:,Inbound\nVertical Label:,bits per second\nStep:,300\n\nDate,Inbound\n"
            "01/02/2025 00:00,1e6\n01/02/2025 00:05,2e6\n01/02/2025 00:10,3e6\n",
            {"column": "Inbound"},
        ),
    ],
)
def test_a_series_takes_the_exports_and_units_that_a_bill_does(write, text, keys):
    assert series({"file": write(text)} | keys)[0].tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    ("text", "keys", "why"),
    [
        ("a,b\n1,1\n2,2\n3,3\n", {}, "give one of them as column"),
        ("a\n1\nNaN\n3\n", {}, "is empty in row 3"),
        ("a\n1\n2\n3\n", {"unit": "bytes"}, "give the sample length"),
        ("a (furlongs)\n1\n2\n3\n", {"column": "a"}, "'furlongs' is not a unit"),
    ],
)
def test_a_series_does_not_guess(write, text, keys, why):
    with pytest.raises(bf.InputError, match=why):
        series({"file": write(text)} | keys)
