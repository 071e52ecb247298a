"""Instances with real times, and series that are joined by them."""

from datetime import datetime, timedelta

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import bitfreight as bf
from tests.support import ROOT

START = datetime(2025, 3, 17, 18)
MONTHS = ROOT.parent / "shared" / "data" / "months"


def record(values, start=START, step=300, header="time,a", spell="{:%F %T}"):
    times = (spell.format(start + timedelta(seconds=step * n)) for n in range(len(values)))
    rows = [f"{at},{one}" for at, one in zip(times, values, strict=True) if one is not None]
    return [header, *rows]


@pytest.fixture
def load(write):
    def load(*records, sites=({"name": "s", "price_per_mbps": 1},), **keys):
        paths = [write("\n".join(rows), f"{n}.csv") for n, rows in enumerate(records)]
        clients = [{"name": n, "demand": {"file": path}} for n, path in enumerate(paths)]
        return bf.load({"problem": "cloud-wan", "sites": sites, "clients": clients, **keys})

    return load


def demand(instance):
    return instance.clients.demand.by_slot().T.tolist()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("keys", [{}, {"slots": 3}])
def test_series_are_put_in_order_and_give_the_calendar(load, keys):
    header, *rows = record([4, 5, 6])
    instance = load(record([1, 2, 3]), [header, *rows[::-1]], **keys)
    assert demand(instance) == [[1, 2, 3], [4, 5, 6]]
    assert (instance.slots, instance.calendar) == (3, bf.Calendar(START, 300))


def test_dates_that_could_be_two_days_are_still_put_in_order(load):
    header, *rows = record([1, 2, 3], datetime(2025, 2, 1, 23, 50), spell="{:%d/%m/%Y %R}")
    instance = load([header, *rows[::-1]], slots=3)
    assert (demand(instance), instance.calendar) == ([[1, 2, 3]], None)


def test_series_that_disagree_load_with_a_warning_and_are_joined_by_time_given_a_start(load):
    both = record([1, 2, 3]), record([5, 6, 7], START + timedelta(minutes=5))
    with pytest.warns(bf.InputWarning, match="disagree in time"):
        assert demand(load(*both, slots=3)) == [[1, 2, 3], [5, 6, 7]]
    with pytest.warns(bf.InputWarning, match="only the time that all have"):
        assert demand(load(*both)) == [[2, 3], [5, 6]]
    assert demand(load(*both, start="2025-03-17 18:05", slots=2)) == [[2, 3], [5, 6]]


def test_a_finer_record_is_averaged_and_a_coarser_one_held(load):
    assert demand(load(record([1, 3, 5, 7]), record([8, 9], step=600))) == [[2, 6], [8, 9]]
    with pytest.warns(bf.InputWarning, match="coarser"):
        assert demand(load(record([8, 9], step=600), slot_length="5 min")) == [[8, 8, 9, 9]]


@pytest.mark.parametrize(("rule", "filled"), [("previous", 8), ("week-before", 2), ("zero", 0)])
def test_a_gap_is_filled_by_its_rule_and_counted(load, rule, filled):
    rows = record([*range(1, 9), None, 10, ""], step=86_400)
    with pytest.warns(bf.InputWarning, match=f"1 missing samples were filled by the rule {rule}"):
        instance = load(rows, start="2025-03-24 18:00", gaps=rule)
    assert demand(instance) == [[8, filled, 10]]


@pytest.mark.parametrize(("period", "slots"), [("2025-03", 743), ("2025-10", 745)])
def test_a_period_is_a_month_on_the_local_clock(load, period, slots):
    rows = record(range(8760), datetime(2025, 1, 1), 3600, spell="{:%FT%TZ}")
    instance = load(rows, period=period, timezone="Europe/Oslo")
    assert np.diff(demand(instance)[0]).tolist() == [1] * (slots - 1)
    assert instance.calendar.labels([0, slots - 1]) == [f"{period}-01 00:00", f"{period}-31 23:00"]


@pytest.mark.parametrize("way", [1, -1])
def test_the_hour_that_comes_twice_is_told_by_the_rows_order(load, way):
    clocks = ("01:30", "02:00", "02:30", "02:00", "02:30", "03:00")
    rows = [f"2025-10-26 {clock},{n}" for n, clock in enumerate(clocks)]
    assert demand(load(["time,a", *rows[::way]], timezone="Europe/Oslo")) == [[*range(6)]]


@pytest.mark.parametrize(
    ("keys", "why"),
    [
        ({}, "no sample at 2025-03-17 18:10, the first of 1 slots.*give gaps"),
        ({"slots": 5}, "4 values but slots is 5.*give start"),
        ({"slots": 2, "gaps": "zero"}, "longer than 2 slots"),
        ({"period": "2025-05"}, "runs from 2025-03-17 18:00 .* no sample from 2025-05-01"),
        ({"period": "March"}, "field period: 'March' is not a month"),
        ({"period": "2025-03", "start": START}, "remove one"),
        ({"period": "2025-03", "slots": 9, "slot_length": "5 min"}, "8928 slots .* not 9"),
        ({"period": "2025-03", "slot_length": "7 min"}, "do not fill it evenly"),
        ({"start": "2025-03-17 17:55", "gaps": "previous"}, "nothing comes before it"),
        ({"start": "2026-01-01"}, "no time is left"),
        ({"start": "soon"}, "field start: 'soon' is not a timestamp"),
        ({"gaps": "week_befor"}, "did you mean 'week-before'"),
        ({"timezone": "Europe/Olso"}, "field timezone: .*did you mean 'Europe/Oslo'"),
        ({"slot_length": 300}, "field slot_length: '300' has no unit"),
    ],
)
def test_a_calendar_that_cannot_be_is_refused_with_its_fix(load, keys, why):
    with pytest.raises(bf.InputError, match=why):
        load(record([1, 2, None, 4, 5]), **keys)


def test_any_series_of_any_problem_follows_the_calendar(write):
    prices = {"file": write("\n".join(record([1, "", 3], step=3600)))}
    links = [{"from": "a", "to": "b", "price_per_gb": prices}]
    transfers = [{"name": "t", "source": "a", "destination": "b", "size": 1}]
    document = {"problem": "store-forward", "gaps": "previous", "transfers": transfers}
    with pytest.warns(bf.InputWarning, match="filled"):
        instance = bf.load(document | {"links": links})
    assert (instance.slot_length, instance.links.price_per_gb[0].tolist()) == (3600, [1, 1, 3])


@pytest.mark.parametrize(
    "rows",
    [
        record(["1,3,4", "2,4,6"], header="time,east (Gb/s),west (Gb/s),Total"),
        record(["east,1", "east,2"], header="time,client,Gb/s") + record(["west,3", "west,4"])[1:],
    ],
)
@pytest.mark.filterwarnings("ignore:.*'Total' was left out")
@pytest.mark.parametrize(
    ("problem", "served", "sites"),
    [("cloud-wan", "clients", "sites"), ("cdn", "customers", "servers")],
)
def test_one_line_takes_every_column_as_a_demand(write, rows, problem, served, sites):
    document = {
        "problem": problem,
        sites: [{"name": "s"}],
        "demand": {"file": str(write("\n".join(rows)))},
    }
    jsonschema.validate(document, bf.schema(problem))
    table = getattr(bf.load(document | {served: [{"name": "west", sites: ["s"]}]}), served)
    assert table.name == ("west", "east")
    assert table.demand.by_slot().T.tolist() == [[3000, 4000], [1000, 2000]]
    assert getattr(bf.load(document), served).name == ("east", "west")
    with pytest.raises(bf.InputError, match=r"'wets' has no demand.*did you mean 'west'"):
        bf.load(document | {served: [{"name": "wets"}]})


def test_a_given_unit_holds_against_a_joined_one_with_a_warning(write):
    source = {"file": write("\n".join(record([1, 2], header="time,InKbps"))), "unit": "Gb/s"}
    with pytest.warns(bf.InputWarning, match="'Gb/s' contradicts 'InKbps'"):
        instance = bf.load({"problem": "cloud-wan", "sites": [{"name": "s"}], "demand": source})
    assert demand(instance) == [[1000, 2000]]


def test_raw_bits_and_packets_in_a_series_get_a_warning(load):
    with pytest.warns(bf.InputWarning, match="no unit, so 900,000,000 was read as Mb/s"):
        load(record([9e8, 5e8]))
    with pytest.warns(bf.InputWarning, match="holds packets"):
        load(record([9, 5], header="time,packets"))


@pytest.mark.parametrize("suffix", [".yaml", ".json", ".xlsx"])
@pytest.mark.parametrize(
    "keys", [{}, {"timezone": "Asia/Tokyo"}, {"start": "2025-03-17T20:00+02:00"}]
)
def test_a_calendar_is_saved(load, tmp_path, suffix, keys):
    instance = load(record([1, 2]), **keys)
    bf.save(instance, tmp_path / f"saved{suffix}")
    again = bf.load(tmp_path / f"saved{suffix}")
    assert (again.calendar, demand(again)) == (instance.calendar, [[1, 2]])


def test_plans_charts_and_explanations_show_real_times(load, tmp_path):
    instance = load(record([1, 9]))
    result = bf.solve(instance, "greedy", isolated=False)
    bf.save(result, tmp_path / "plan.csv")
    assert (tmp_path / "plan.csv").read_text().splitlines()[-1].endswith(",2025-03-17 18:05")
    assert bf.check(instance, tmp_path / "plan.csv").objective == 9
    bf.save(result, tmp_path / "plan.html")
    assert '"2025-03-17T18:10"' in (tmp_path / "plan.html").read_text()
    short = load(record([1, 9]), sites=[{"name": "s", "capacity": 5}])
    assert "Slot 1 (2025-03-17 18:05) is" in bf.solve(short, isolated=False).message


@given(st.lists(st.integers(0, 99), min_size=3, max_size=20), st.randoms(use_true_random=False))
def test_the_order_of_rows_never_matters(tmp_path_factory, values, random):
    header, *rows = record(values)
    random.shuffle(rows)
    path = tmp_path_factory.mktemp("series") / "a.csv"
    path.write_text("\n".join([header, *rows]))
    assert demand(bf.load({"problem": "cloud-wan", "sites": [{"name": "s"}], "demand": path})) == [
        values
    ]


@pytest.mark.slow
@pytest.mark.skipif(not MONTHS.is_dir(), reason="../shared/data is missing")
@pytest.mark.filterwarnings("ignore:.*were filled")
@pytest.mark.parametrize(("month", "gaps"), [("2024-10", "error"), ("2024-08", "week-before")])
def test_a_month_straight_from_a_real_record_is_the_prepared_one(month, gaps):
    prepared = bf.load(MONTHS / "steam" / f"{month}.yaml")
    document = prepared.to_dict()
    clients = [{"name": one["name"], "sites": one["sites"]} for one in document["clients"]]
    keys = {"period": month, "gaps": gaps, "demand": MONTHS / "steam" / "record.csv"}
    straight = bf.load(
        {"problem": "cloud-wan", "sites": document["sites"], "clients": clients} | keys
    )
    assert demand(straight) == demand(prepared)
