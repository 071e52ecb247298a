import math

import pytest

import bitfreight as bf


@pytest.mark.parametrize(
    ("typed", "mbps"),
    [
        ("150 Mb/s", 150),
        ("1 Gbps", 1000),
        ("1gbps", 1000),
        ("1.1 Gb/s", 1100),
        ("500 kbit/s", 0.5),
        ("20 MB/s", 160),
        ("20 MBps", 160),
        ("9 GB/h", 20),
        ("2 gigabits per second", 2000),
        ("1e3", 1000),
        ("\uff11\uff0e\uff15 Gb/s", 1500),
        (7, 7),
        ("unlimited", math.inf),
        (None, math.inf),
    ],
)
def test_a_rate_is_held_in_megabits_a_second(build, typed, mbps):
    assert build(sources=[{"name": "A", "capacity": typed}]).sources.capacity[0] == mbps


@pytest.mark.parametrize(
    ("typed", "gb"),
    [("200 GB", 200), ("1.5 TB", 1500), ("3 Gb", 0.375), ("4 GiB", 4.294967296), ("010", 10)],
)
def test_a_volume_is_held_in_gigabytes(build, typed, gb):
    assert build(items=[{"name": "film", "size": typed}]).items.size[0] == gb


@pytest.mark.parametrize(
    ("typed", "seconds"), [("5 min", 300), ("3 h", 10_800), ("1s", 1), ("2 days", 172_800)]
)
def test_a_duration_is_held_in_seconds(build, typed, seconds):
    instance = build(requests=[{"destination": "X", "item": "film", "deadline": typed}])
    assert instance.requests.deadline[0] == seconds
    assert instance.demand[0] == 100 * 8000 / seconds


@pytest.mark.parametrize(
    ("typed", "why"), [(60, "has no unit"), ("5 m", "not a unit of duration"), ("0 s", "is zero")]
)
def test_a_deadline_needs_a_clear_unit_and_some_length(refusal, typed, why):
    assert why in refusal(requests=[{"destination": "X", "item": "film", "deadline": typed}])


@pytest.mark.parametrize("typed", ["5 mb/s", "5 gb/s", "5 MBPS"])
def test_bits_are_never_taken_for_bytes(refusal, typed):
    assert "could be bits or bytes" in refusal(sources=[{"name": "A", "capacity": typed}])


@pytest.mark.parametrize(
    ("typed", "why"),
    [
        ("5 Mb/s", "not a unit of volume"),
        (-1, "is negative"),
        ("-2 GB", "is negative"),
        (math.nan, "not a number"),
        ("NaN", "not a number"),
        (True, "not a number"),
        (math.inf, "too large"),
        (10**400, "too large"),
        ("1,250", "write 1250 or 1.2500"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_size_is_a_clear_finite_volume_of_zero_or_more(refusal, typed, why):
    assert why in refusal(items=[{"name": "film", "size": typed}])


@pytest.mark.parametrize("typed", ["1 h 30 min", "1h30m", "01:30:00", "PT1H30M", "90 min."])
def test_a_duration_may_have_parts(build, typed):
    requests = [{"destination": "X", "item": "film", "deadline": typed}]
    assert build(requests=requests).requests.deadline[0] == 5400


def test_two_numbers_on_a_clock_are_no_clear_duration(refusal):
    requests = [{"destination": "X", "item": "film", "deadline": "1:30"}]
    assert "could be hours or minutes" in refusal(requests=requests)


def test_a_share_may_be_a_percentage_and_a_tiny_percentile_is_warned_of():
    servers = [{"name": "a", "miss_rate": "30%"}]
    document = {"problem": "cdn", "slots": 1, "servers": servers, "customers": []}
    with pytest.warns(bf.InputWarning, match="if you mean 95%, write 95"):
        assert bf.load(document | {"percentile": 0.95}).servers.miss_rate[0] == 0.3
