"""Every tool's export gives the same traffic, at the same times, to a bill and to a series."""

import gzip
import shutil
import subprocess
import sys
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pandas as pd
import pytest

import bitfreight as bf
from bitfreight.files import TrafficTable, read_export, read_text
from bitfreight.plugins.registry import registry
from bitfreight_plugins.percentile.bill import bill
from tests.framework.inputs.exports import CSV, ENDS, EXPORTS, as_json, lines, unix


@pytest.fixture
def file(tmp_path):
    def write(data):
        (tmp_path / "export").write_bytes(data)
        return tmp_path / "export"

    return write


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EXPORTS)
def test_a_format_is_told_by_its_content(file, name):
    unit, data = EXPORTS[name]
    (month,) = bill(file(data), unit=unit, percentile=50, timezone="UTC").months
    assert (month.month, month.in_mbps, month.out_mbps, month.samples) == ("2025-03", 16, 2, 3)
    column = next(one.name for one in read_export(file(data)).channels if one.side == "in")
    demand = {"file": file(data), "column": column, "unit": unit}
    network = {"sites": [{"name": "s"}], "clients": [{"name": "c", "demand": demand}]}
    instance = bf.load({"problem": "cloud-wan", "timezone": "UTC", **network})
    assert instance.clients.demand[0].tolist() == [8, 24, 16]
    assert instance.calendar.labels([0]) == ["2025-03-01 00:00"]


@pytest.mark.parametrize("name", [name for name, (unit, _) in EXPORTS.items() if unit][:-1])
def test_a_format_that_has_no_unit_is_not_taken_for_megabits(file, name):
    with pytest.raises(bf.InputError, match="give the unit"):
        bill(file(EXPORTS[name][1]))


def test_a_volume_in_place_of_an_rrds_rate_gets_a_warning(file):
    with pytest.warns(bf.InputWarning, match="usually holds B/s"):
        bill(file(EXPORTS["fetch"][1]), unit="bytes")


@pytest.mark.skipif(not shutil.which("rrdtool"), reason="rrdtool is not installed")
@pytest.mark.parametrize("how", ["fetch", "", "--showtime", "--enumds", "--json", "--json -t"])
def test_a_month_from_the_real_rrdtool_is_one_month(file, tmp_path, how):
    def rrdtool(*arguments):
        command = ["rrdtool", *map(str, arguments)]
        return subprocess.run(command, check=True, capture_output=True, cwd=tmp_path).stdout

    start = int(np.datetime64("2025-02-01", "s").astype(int))
    step = 7200
    rates = np.random.default_rng(0).integers(1, 1000, 28 * 12 + 4)
    octets = np.cumsum(rates) * 125_000 * step
    source = f"DS:traffic_in:COUNTER:{step}:U:U"
    rrdtool("create", "a.rrd", "-b", start - 3 * step, "-s", step, source, "RRA:AVERAGE:0.5:1:500")
    rrdtool("update", "a.rrd", *(f"{start + (n - 1) * step}:{one}" for n, one in enumerate(octets)))
    span = ("-s", start, "-e", start + 28 * 86_400)
    if how == "fetch":
        data = rrdtool("fetch", "a.rrd", "AVERAGE", *span)
    else:
        data = rrdtool("xport", *how.split(), *span, "DEF:a=a.rrd:traffic_in:AVERAGE", "XPORT:a:in")
    result = bill(file(data), unit="B/s", price=1)
    assert [(one.month, one.samples) for one in result.months] == [("2025-02", 336)]
    assert result.cost == np.sort(rates[2:338])[319]
    with pytest.raises(bf.InputError, match="an RRD database; give what `rrdtool fetch"):
        bill(tmp_path / "a.rrd")
    with pytest.raises(bf.InputError, match="a dump of an RRD"):
        bill(file(rrdtool("dump", "a.rrd")))


def test_only_mrtgs_own_samples_are_billed(file):
    now = unix(ENDS[0])
    recent = [now + 62, now - 238, *range(now - 300, now - 1500, -300)]
    older = range(now - 1500, now - 9000, -1800)
    rows = [*(f"{at} 125000 0 1 1" for at in recent), *(f"{at} 9 9 9 9" for at in older)]
    with pytest.warns(bf.InputWarning, match="means over longer times"):
        result = bill(file(lines(f"{now + 62} 5 5", *rows)), percentile=1)
    assert (result.billed_mbps, result.sample_seconds, result.gaps) == (1, 300, ())


def test_cloudwatchs_statistics_name_their_unit(file):
    points = [{"Timestamp": end.isoformat(), "Sum": 75e6, "Unit": "Bytes"} for end in ENDS]
    assert bill(file(as_json({"Label": "NetworkOut", "Datapoints": points}))).billed_mbps == 2


def test_parquet_keeps_its_index_and_its_time_zone(tmp_path):
    index = pd.date_range("2025-03-31 23:50", periods=4, freq="5min", tz="Asia/Tokyo")
    pd.DataFrame({"rate": np.float32([0.1, None, 3, 4])}, index).to_parquet(tmp_path / "a")
    months = bill(tmp_path / "a").months
    assert [(one.month, one.billed_mbps) for one in months] == [("2025-03", 0.1), ("2025-04", 4)]


@pytest.mark.slow
def test_standard_input_is_a_file():
    command = [sys.executable, "-m", "bitfreight", "bill", "-"]
    done = subprocess.run(command, input=gzip.compress(CSV), capture_output=True, check=True)
    assert b"Billed: 24 Mb/s" in done.stdout


def test_gzip_is_held_to_the_limit_once_unpacked(file):
    with pytest.raises(bf.InputError, match=r"10,000 bytes, .* once unpacked"):
        read_text(file(gzip.compress(b"1\n" * 10_000)), 10_000)


@pytest.mark.parametrize(
    ("data", "why"),
    [
        (b"%PDF-1.7\n1 0", "a PDF document"),
        (b"\x89PNG\r\n", "a picture"),
        (b"PK\x03\x04\0\0", "a ZIP archive"),
        (b"\xfd7zXZ\0", "a compressed file"),
        (gzip.compress(CSV)[:-9], "gzip file is damaged"),
        (b"<!DOCTYPE html>\n<p>Log in</p>", "a web page"),
        (b"<?xml version='1.0'?>\n<a>1</a>", "XML, but not"),
        (b'{"rows": [1, 2]}', "JSON with the keys rows"),
        (b'{"rows": [1, 2}', "not valid JSON"),
        (b"problem: cdn\nslots: 3\n", "an instance"),
        (b"PAR1 and no more", "starts like a Parquet file, but is damaged"),
        (b'{"status": "error", "errorType": "timeout", "error": "slow"}', "answered 'slow'"),
        (b'{"data": {"resultType": "vector", "result": []}}', "from an instant query"),
        (b'{"data": {"resultType": "matrix", "result": []}}', "holds no samples"),
        (b'{"vnstatversion": "2.10"}', "vnStat's JSON, but is damaged .it lacks 'interfaces'"),
        (b"   in\n\n1740787200: 1\n1740787500: 1 2\n", "line 4: '1740787500: 1 2' is not a time"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_any_other_file_is_refused_as_what_it_is(file, data, why):
    with pytest.raises(bf.InputError, match=f"export.*{why}"):
        bill(file(data))


def test_a_plugin_adds_a_format(file, request):
    request.addfinalizer(partial(registry().reset, dict(registry().plugins)))

    class Meter(bf.TrafficFormat):
        def read(self, file):
            if not file.head.startswith("METER"):
                return None
            rows = [line.split("=") for line in file.text.split()[1:]]
            return TrafficTable(["time", "out"], [*zip(*rows, strict=True)], unit="kb/s")

    class Plugin:
        @bf.hookimpl
        def bitfreight_formats(self):
            return [Meter]

    bf.register(Plugin())
    assert bill(file(b"METER 1740787200=500 1740787500=700")).billed_mbps == 0.7


@pytest.mark.slow
@pytest.mark.parametrize(
    ("row", "late_row"),
    [
        ("{:%F %T},p{},{},{}.25", "{:%F %T},p{},NaN,"),
        ('"{:%d.%m.%Y %R}";"p{}";"{},5";"{}"', '"{:%d.%m.%Y %R}";"p{}";"1.250";"3"\n'),
        ("{:%FT%T+02:00}\tp{}\t{}\t{}", "{:%FT%T+02:00}\tp{}\t2 Gb/s\t 7 "),
        ("{:%s},{},{}e0,{}", "{:%s},{},1,2\ntime,port,in,out"),
    ],
)
def test_a_large_file_is_read_as_a_small_one_is(file, row, late_row):
    """Only UTF-8 is read in bulk, so the same text in UTF-16 takes the other way."""
    start = datetime(2025, 1, 13)
    rows = [
        (late_row if n == 17_001 else row).format(
            start + timedelta(minutes=5 * (n // 2)), n % 2, n % 997, n % 89
        )
        for n in range(18_000)
    ]
    delimiter = next(mark for mark in ";\t," if mark in row)
    text = "\r\n".join([delimiter.join(["time", "port", "in", "out"]), *rows])
    found = []
    for encoding in ("utf-8-sig", "utf-16"):
        export = read_export(file(text.encode(encoding)))
        traces = [export.trace(channel) for channel in export.channels]
        found.append([export.sheet.lines, *((one.values, one.times.instants) for one in traces)])
    assert len(found[0]) == 5
    np.testing.assert_equal(*found)


def test_a_bad_cell_in_a_large_file_is_placed(file):
    rows = (f"{1740787200 + 300 * n},{'oops' if n == 19_000 else n % 7}" for n in range(20_000))
    with pytest.raises(bf.InputError, match="row 19002, field rate: 'oops'"):
        bill(file(lines("time,rate", *rows)))
