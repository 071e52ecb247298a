"""Files in the format of Sun's fixed-charge transportation set."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from tests.plugins.solving import solve
from tests.support import DATA, needs_data

TEXT = """2 3
5 7
3 4 5
1.000000 2.000000 3.000000
4.000000 5.000000 0.500000
10 20 30
40 50 60
"""


def load(folder, text, name="small.txt", encoding="utf-8"):
    (folder / name).write_bytes(text.encode(encoding))
    return bf.load(folder / name)


def numbers(instance):
    tunnels = instance.tunnels
    columns = instance.sources.capacity, instance.demand, tunnels.price_per_mbps, tunnels.setup_cost
    return np.concatenate(columns).tolist()


def test_each_number_lands_in_its_place(tmp_path):
    instance = load(tmp_path, TEXT)
    assert numbers(instance) == [float(word) for word in TEXT.split()[2:]]
    assert instance.tariffs.setup_cost[instance.tariff_of(1, 0)] == 40
    # s0 sends 1 to d0 and 4 to d1, and s1 sends 2 to d0 and 5 to d2.
    assert solve(instance, "auto").objective == pytest.approx(11 + 28 + 48 + 62.5)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_it_is_told_by_its_content_as_windows_saves_it(tmp_path, encoding):
    text = "\r\n" + TEXT.replace(" ", "\t").replace("\n", " \r\n\r\n")
    assert numbers(load(tmp_path, text, "bare", encoding)) == numbers(load(tmp_path, TEXT))


def test_with_its_suffix_a_row_may_take_several_lines(tmp_path):
    wrapped = load(tmp_path, TEXT.replace("3 4 5", "3 4\n5"), "small.FCTP")
    assert numbers(wrapped) == numbers(load(tmp_path, TEXT))


def test_tables_that_look_swapped_are_read_only_under_the_suffix(tmp_path):
    lines = TEXT.splitlines()
    swapped = "\n".join(lines[:3] + lines[5:] + lines[3:5])
    with pytest.raises(bf.InputError, match=r"averages 35.*swap the two tables"):
        load(tmp_path, swapped)
    assert load(tmp_path, swapped, "small.fctp").tunnels.price_per_mbps[0] == 10


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        (TEXT, " \n", "the file is empty"),
        ("2 3\n", "0 3\n", "line 1: '0 3' is not two whole numbers"),
        ("2 3\n", "999999999 999999999\n", "ends without 999,999,982 of the 999,999,999 supplies"),
        ("5 7", "5 -7", "line 2: '-7', among the supplies, is not a number from 0"),
        ("3 4 5", "3 4,5 5", "line 3: '4,5', among the demands"),
        ("0.500000", "1e99", "line 5: '1e99', among the prices of source s1"),
        (
            "10 20 30",
            "10 20",
            "line 7: with this line there are 5 set-up costs of source s0, not 3",
        ),
        ("40 50 60", "40 50", "ends without 1 of the 3 set-up costs of source s1"),
        ("40 50 60", "40 50 60\n70", "line 8: '70' follows the last"),
    ],
)
def test_a_flaw_is_named_with_its_place(tmp_path, old, new, complaint):
    with pytest.raises(bf.InputError, match=f"small.fctp.*{complaint}"):
        load(tmp_path, TEXT.replace(old, new), "small.fctp")


@settings(max_examples=100)
@given(st.integers(0, len(TEXT)), st.integers(0, 6), st.text("0123456789 \n.-+e,n\0٣", max_size=4))
def test_a_damaged_file_is_read_as_written_or_refused(tmp_path_factory, start, length, insert):
    text = TEXT[:start] + insert + TEXT[start + length :]
    try:
        instance = load(tmp_path_factory.getbasetemp(), text, "damaged.fctp")
    except bf.InputError as error:
        complaint = str(error)
    else:
        assert numbers(instance) == [float(word) for word in text.split()[2:]]
        return
    assert "damaged.fctp" in complaint


@needs_data
def test_an_original_equals_its_conversion():
    original = bf.load(DATA / "outside" / "originals" / "N3704.FCTP")
    assert numbers(original) == numbers(bf.load(DATA / "outside" / "fctp-sun" / "N3704"))
