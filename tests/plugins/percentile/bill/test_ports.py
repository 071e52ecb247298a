"""Several ports, counters, sample lengths and billing cycles."""

from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight_plugins.percentile.bill import bill

START = datetime(2025, 3, 17)


def timed(values, *, start=START, step=300, late=0):
    return [f"{start + timedelta(seconds=step * n + late)},{one}" for n, one in enumerate(values)]


@pytest.mark.parametrize("label", ["port", "ifIndex", "whatever"])
def test_a_long_table_is_split_by_the_column_that_names_its_ports(export, label):
    names = ("11", "12") if label == "ifIndex" else ("xe-0", "xe-1")
    rows = [
        *timed(f"{names[0]},{one},1" for one in (1, 2, 9, 4)),
        *timed((f"{names[1]},{one},1" for one in (8, 2, 1, 4)), late=7),
    ]
    path = export(f"time,{label},in,out", *rows)
    with pytest.raises(bf.InputError, match=r"several ports.*--add"):
        bill(path)
    assert bill(path, add=True).billed_mbps == 10
    assert bill(path, columns=names[1]).billed_mbps == 8


@pytest.mark.parametrize("remarks", [["old"] * 5 + ["new"] * 5, ["day", "day", "night"] * 3])
def test_remarks_and_a_renamed_port_divide_nothing(export, remarks):
    header = "time,port,rate" if "old" in remarks else "time,shift,rate"
    result = bill(export(header, *timed(f"{one},5" for one in remarks)))
    assert result.months[0].samples == len(remarks)


def test_directions_in_a_long_table_or_in_two_files_combine_as_usual(export):
    rows = [*timed(["rx,1", "rx,5"]), *timed(["tx,4", "tx,2"])]
    assert bill(export("time,series,value", *rows), combine="sum").billed_mbps == 7
    files = [
        export("time,out", *timed([4, 2]), name="a"),
        export("time,in", *timed([1, 5], late=3)),
    ]
    assert bill(files, combine="sum").billed_mbps == 7


def test_a_label_is_one_in_any_spelling_and_a_strange_one_is_not_dropped_in_silence(export):
    rows = [*timed(["in,1", "IN,2", "\uff49\uff4e,9"]), *timed(["out,1", "out,1", "owt,50"])]
    with pytest.warns(bf.InputWarning, match="'owt' were left out"):
        assert bill(export("time,direction,value", *rows)).billed_mbps == 9


def test_totals_and_peaks_are_not_added_but_a_port_may_have_such_a_name(export):
    names = ("p95", "max-3", "p95 peak", "Total")
    header = ",".join(f"{name} {side}" for name in names for side in ("in", "out"))
    with pytest.warns(bf.InputWarning, match="'p95 peak in', .*'Total out' were left out"):
        assert bill(export(header, "1,0,2,0,9,9,3,0"), add=True).billed_mbps == 3


def test_rows_of_ports_that_nothing_names_are_not_pooled(export):
    path = export("time,rate", *timed([1, 2, 9, 4]), *timed([8, 2, 1, 4], late=9))
    with pytest.raises(bf.InputError, match=r"several rows for every 300 s.*--add"):
        bill(path)
    assert bill(path, add=True).billed_mbps == 10
    assert bill(export("time,rate", *timed([1, 2, 9, 4]) * 2)).billed_mbps == 9


def test_a_ports_gap_is_the_sums_but_the_time_before_it_is_not(export):
    old = export("time,rate", *timed([50, 1, 60, 1]), name="old")
    new = export("time,rate", *timed(["", 1, "", 1]), name="new")
    (month,) = bill([old, new], add=True).months
    assert (month.billed_mbps, month.missing_samples) == (50, 1)
    assert bill([old, new], add=True, missing="zero").billed_mbps == 60


@given(seed=st.integers(0, 10**6), ports=st.integers(2, 4))
def test_added_files_bill_as_their_sum_whenever_each_was_polled(tmp_path_factory, seed, ports):
    rng = np.random.default_rng(seed)
    rates = rng.integers(0, 100, (ports, 30))
    paths = [tmp_path_factory.mktemp("ports") / "a.csv" for _ in rates]
    for path, own in zip(paths, rates, strict=True):
        polls = 1742169600 + 300 * np.arange(30) + rng.integers(0, 250) + rng.integers(-2, 3, 30)
        path.write_text("\n".join(["time,rate", *map("{},{}".format, polls, own)]))
    assert bill(paths, add=True).billed_mbps == np.sort(rates.sum(axis=0))[28]


@given(seed=st.integers(0, 10**6), bits=st.sampled_from([32, 64]))
def test_counters_wrap(tmp_path_factory, seed, bits):
    rates = np.random.default_rng(seed).integers(20, 60, 30).tolist()
    readings = [(sum(rates[:n]) * 37_500_000 - 10**10) % 2**bits for n in range(31)]
    path = tmp_path_factory.mktemp("counters") / "a.csv"
    path.write_text("\n".join(["time,ifInOctets", *timed(readings)[::-1]]))
    (month,) = bill(path, counters=True).months
    assert (month.billed_mbps, month.samples) == (sorted(rates)[28], 30)
    if bits == 32:
        with pytest.warns(bf.InputWarning, match="--counters"):
            bill(path, unit="bytes")


@pytest.mark.parametrize("top", [10**9, 10**15])
def test_a_reset_costs_a_sample_and_is_no_burst(export, top):
    readings = [top + 37_500_000 * n for n in range(5)] + [37_500_000 * n for n in range(5)]
    with pytest.warns(bf.InputWarning, match="reset 1 times"):
        (month,) = bill(export("time,octets", *timed(readings)), counters=True).months
    assert (month.peak_mbps, month.missing_samples) == (1, 1)


def test_a_counter_has_no_rate_for_its_unit(export):
    with pytest.raises(bf.InputError, match="counts a volume"):
        bill(export("time,in", *timed([1, 2])), counters=True)


def test_finer_samples_are_averaged_into_the_sample_length(export):
    path = export("time,MB", *timed([7.5, 7.5, 37.5, 7.5, 15] + [7.5] * 5, step=60))
    result = bill(path, unit="MB", sample_length="5 min")
    assert (result.billed_mbps, result.sample_seconds, result.months[0].samples) == (2, 300, 2)
    assert "These samples last 1 min" in bill(path, unit="MB").notes[-1]


def test_coarser_timestamps_overrule_the_sample_length(export):
    result = bill(export("time,MB", *timed([450] * 10, step=3600)), unit="MB", sample_length="5min")
    assert (result.billed_mbps, result.gaps) == (1, ())
    assert "1 h apart, and not 5 min" in result.notes[-1]


@pytest.mark.parametrize("missing", ["skip", "zero"])
@pytest.mark.parametrize("stray", ["2025-04-01 00:00:00", "2001-01-01 00:00:00"])
def test_a_lone_timestamp_makes_no_month(export, stray, missing):
    path = export("time,rate", *timed([5] * 30), f"{stray},900")
    result = bill(path, price=1, commit=2, missing=missing)
    assert (result.cost, len(result.months)) == (5, 1)
    assert f"only sample: {stray}" in result.notes[-1]


def test_a_record_from_just_after_a_month_begins_until_it_ends_is_stamped_at_its_ends(export):
    rows = timed([1] * 27 + [9], start=datetime(2025, 2, 2), step=86_400)
    (month,) = bill(export("time,rate", *rows), percentile=100).months
    assert (month.billed_mbps, month.samples, month.coverage) == (9, 28, 1)


@pytest.mark.parametrize(
    ("day", "samples"), [(15, [5, 31, 24]), (31, [21, 28, 11]), (1, [22, 28, 10])]
)
def test_a_month_begins_on_the_billing_day(export, day, samples):
    path = export("time,rate", *timed([1] * 60, start=datetime(2025, 1, 10), step=86_400))
    assert [one.samples for one in bill(path, billing_day=day).months] == samples
