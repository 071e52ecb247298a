from datetime import datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.bill import Gap, bill

TWO_WAY = ("in,out", "9,1", "1,8", "2,2", "3,3")


@pytest.mark.parametrize(("percentile", "billed"), [(95, 95), (55, 55), (100, 100), (0.1, 1)])
def test_the_rank_is_exact(export, percentile, billed):
    assert bill(export(*range(100, 0, -1)), percentile=percentile).billed_mbps == billed


@pytest.mark.parametrize(
    ("combine", "billed"), [("larger-percentile", 3), ("larger-sample", 8), ("sum", 9)]
)
def test_in_and_out_combine_as_asked(export, combine, billed):
    assert bill(export(*TWO_WAY), percentile=75, combine=combine).billed_mbps == billed


def test_each_month_pays_for_its_percentile_or_the_commit(export):
    path = export("time,rate", "2025-01-31 23:55,1500", "2025-02-01 00:00,200")
    result = bill(path, commit="1 Gb/s", price=0.5)
    assert [(one.month, one.percentile_mbps, one.billed_mbps) for one in result.months] == [
        ("2025-01", 1500, 1500),
        ("2025-02", 200, 1000),
    ]
    assert (result.billed_mbps, result.cost) == (1500, 1250)
    assert bill(path).cost is None


def test_gaps_and_repeats_are_reported(export):
    clocks = ("00:00", "00:05", "00:05", "00:10", "00:25")
    result = bill(export("time,rate", *(f"2025-01-01 {clock},1" for clock in clocks)))
    assert result.gaps == (Gap("2025-01-01 00:10:00", "2025-01-01 00:25:00", 2),)
    assert (result.repeated_timestamps, result.months[0].samples) == (1, 5)
    assert "1 gap" in result.notes[0]
    assert "repeated timestamp, first at 2025-01-01 00:05" in result.notes[1]


def test_an_empty_line_in_a_bare_column_is_a_missing_sample(export):
    path = export(5, "", "NaN", 7)
    assert bill(path, percentile=50).billed_mbps == 5
    assert bill(path, percentile=50, missing="zero").billed_mbps == 0


@pytest.mark.parametrize("missing", ["skip", "zero"])
@pytest.mark.parametrize(
    "lines",
    [
        ("NaN", "NaN"),
        ("time,rate", "2025-01-01,", "2025-01-02,NaN"),
        ("time,in,out", "2025-01-01,5,", "2025-01-02,6,"),
    ],
)
def test_an_empty_column_is_never_a_bill_of_zero(export, lines, missing):
    with pytest.raises(bf.InputError, match="every sample is empty"):
        bill(export(*lines), missing=missing)


@pytest.mark.parametrize("missing", ["skip", "zero"])
def test_a_month_without_samples_has_no_bill(export, missing):
    path = export("time,rate", "2025-01-30,4", "2025-01-31,4", "2025-03-01,NaN")
    result = bill(path, missing=missing, commit=1)
    assert [one.billed_mbps for one in result.months] == [4, None, None]
    assert [one.missing_samples for one in result.months] == [0, 28, 1]


def test_several_files_are_one_record(export):
    late = export("time,rate", "2025-01-03,3", "2025-01-04,4", name="late.csv")
    early = export("Date;Rate (Gb/s)", "2025-01-01;1", "2025-01-02;2", name="early.csv")
    result = bill([late, early], percentile=75)
    assert (result.billed_mbps, result.gaps) == (1000, ())
    other = export("time,rate", "2025-01-03,3", "2025-01-04,4", name="other.csv")
    assert "overlap in time" in bill([late, other]).notes[0]
    with pytest.raises(bf.InputError, match="given twice"):
        bill([late, late])
    with pytest.raises(bf.InputError, match="differ in having timestamps"):
        bill([late, export(1, 2)])


@pytest.mark.parametrize(
    ("option", "why"),
    [
        ({"percentile": 0}, "percentile: '0' is zero"),
        ({"percentile": "101"}, "at most 100"),
        ({"commit": "5 GB"}, "not a unit of rate"),
        ({"price": -1}, "negative"),
        ({"unit": "furlongs"}, "not a unit of traffic"),
        ({"unit": "mb/s"}, "bits or bytes"),
        ({"unit": "bytes"}, "give the sample length"),
        ({"sample_length": "300"}, "has no unit"),
        ({"combine": "max"}, "choose from larger-percentile"),
        ({"timezone": "Europe/Olso"}, "did you mean 'Europe/Oslo'"),
        ({"columns": "inn"}, "did you mean 'in'"),
        ({"columns": ["in", "1"]}, "two different ones"),
    ],
)
def test_a_bad_option_is_refused_with_its_fix(export, option, why):
    with pytest.raises(bf.InputError, match=why):
        bill(export(*TWO_WAY), **option)


@given(
    cells=st.lists(st.integers(0, 50) | st.sampled_from(["", "lost"]), max_size=40),
    percentile=st.integers(1, 100),
    missing=st.sampled_from(["skip", "zero"]),
    newest_first=st.booleans(),
)
def test_the_bill_is_what_sorting_each_month_gives(
    tmp_path_factory, cells, percentile, missing, newest_first
):
    start, rows, by_month = datetime(2024, 2, 29, 23), [], {}
    for slot, cell in enumerate([1, *cells, 2]):
        when = start + timedelta(minutes=5 * slot)
        by_month.setdefault(f"{when:%Y-%m}", []).append(cell)
        rows += [] if cell == "lost" else [f"{when},{cell}"]
    path = tmp_path_factory.mktemp("bill") / "port.csv"
    path.write_text("\n".join(["time,rate", *(rows[::-1] if newest_first else rows)]))
    result = bill(path, percentile=percentile, missing=missing, sample_length="5 min")
    for month, own in zip(result.months, by_month.values(), strict=True):
        present = [cell for cell in own if isinstance(cell, int)]
        ranked = sorted(present + [0] * (len(own) - len(present)) * (missing == "zero"))
        assert month.billed_mbps == ranked[-(-percentile * len(ranked) // 100) - 1]
        assert (month.samples, month.missing_samples) == (len(present), len(own) - len(present))
