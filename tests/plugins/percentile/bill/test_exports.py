import pytest

import bitfreight as bf
from bitfreight_plugins.percentile.bill import bill

CACTI = (
    '"Title:","core1 - Traffic - Gi0/1"',
    '"Vertical Label:","bits per second"',
    '"Start Date:","2025-03-01 00:05:00"',
    '"Step:","300"',
    '"Nth Percentile","12.5","|95:bits:0:max:2|"',
    '""',
    '"Date","Inbound","col2-cdefa","Outbound"',
    '"2025-03-01 00:05:00","NaN","NaN","NaN"',
    '"2025-03-01 00:10:00","1.2500000000e+07","1","3.0e+06"',
)


@pytest.mark.parametrize(
    ("lines", "billed"),
    [
        (CACTI, 12.5),
        (("3", "1250.5"), 1250.5),
        (("3", "1250,5"), 1250.5),
        (("rate (k bit/s)", "500"), 0.5),
        (("Giga bits per second", "2"), 2000),
        (("\uff19\uff0e\uff15", "3"), 9.5),
        (("rate", "3,5", "1250,5"), 1250.5),
        (("rate", "3,500,000", "1,250"), 3_500_000),
        (("# port 7", "3", "1.1 Gb/s"), 1100),
        (("Zeit;Rate", "31.01.2025 10:00;1.250,5"), 1250.5),
        (("Report", "", "time\tIn (Gb/s)\tOut (Gb/s)", "2025-01-01\t1,5\t2"), 2000),
        (("time,in,out", ",kb/s,kb/s", "2025-01-01,1500,7"), 1.5),
        (("timestamp,in_bps,in_errors,out_bps", "1740787200,1000000,99999999,2000000"), 2),
        (("port,time,rx_mbps,tx_mbps", "eth0,2025-01-01,4,3"), 4),
        (("1740787200,5", "1740787500,6"), 6),
        (("2025-01-01 00:00,5", "2025-01-01 00:05,4"), 5),
        (("2025-01-01 00:00 5",), 5),
        (("2025-01-01 00:00:00 +0100,5", "2025-01-01 00:05:00 +0100,4"), 5),
        (("time,rate", "2025-01-01 10.30,5", "2025-01-01 10.35,4"), 5),
        (("name,rate", "t0,5", "t1,4"), 5),
        (("in out", "100 200", "300 150"), 300),
        (("1 500", "2 500"), 2500),
        (("# date time in (Gb/s) out (Gb/s)", "2025-01-01 00:00:00 1,5 2"), 2000),
        (("time        In Kbps    Out Kbps", "1740787200  1500       7"), 1.5),
        (("time in out", "2025-01-01T00:00Z 1.5 Gb/s 20 Mb/s"), 1500),
        (("+---+---+", "| time | in |", "+---+---+", "| 2025-01-01 | 7 |", "+---+---+"), 7),
        (("time,Uplink 10Gbps In,Uplink 10Gbps Out", "2025-01-01,5,4"), 5),
        (("time,in,out,in_max,out_max,in_pps", "2025-01-01,5,4,9,9,99"), 5),
        (("time,in,out", "2025-01-01,5,undefined", "2025-01-02,6,4"), 6),
        (("time,in,out", "2025-01-01,5,4", "time,in,out", "2025-01-02,6,4"), 6),
        (("time,Bits sent", "2025-01-01,2 Gb/s", "2025-01-02,0"), 2000),
        (("created,time,rate", "2024-01-01 00:00,2025-01-01 00:00,5"), 5),
        (("slot,traffic,notes", "1000,5,", "1001,4,"), 5),
        (("time,traffic (bytes)", "2025-01-01 00:00,75000000", "2025-01-01 00:05,1"), 2),
    ],
)
def test_an_export_needs_no_options(export, lines, billed):
    assert bill(export(*lines)).billed_mbps == billed


@pytest.mark.parametrize(
    ("header", "billed"),
    [
        *((name, 8) for name in ("InKbps", "outkbps", "TrafficKbit/s", "in_kbit_s")),
        *((name, 8e6) for name in ("RxGbps", "outgbps")),
        *((name, 0.008) for name in ("outbps", "ifInBitsPerSec", "inputbps")),
        *((name, 64) for name in ("InKBps", "rxkB/s")),
        ("InBytesPerSecond", 0.064),
        ("Utilization (Mb/s)", 8000),
    ],
)
def test_a_unit_may_be_joined_to_a_word(export, header, billed):
    assert bill(export(header, 8000)).billed_mbps == billed


def test_a_mirrored_direction_is_negated_with_a_warning(export):
    with pytest.warns(bf.InputWarning, match="field out: all values are negative"):
        assert bill(export("in,out", "1,-7", "2,0")).billed_mbps == 7


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_byte_order_mark_does_not_cost_the_first_sample(export, encoding):
    assert bill(export(9, 1, encoding=encoding)).billed_mbps == 9


def test_a_volume_is_spread_over_its_sample(export):
    assert bill(export(3), unit="GB per sample", sample_length="1 min").billed_mbps == 400
    polled = export("timestamp,period,delta,in_delta,out_delta", "2025-01-01,250,9,62500000,1")
    assert bill(polled, unit="bytes").billed_mbps == 2


def test_columns_are_chosen_by_name_or_position(export):
    path = export("time,north,south", "2025-01-01,1,2")
    assert bill(path, columns="North").billed_mbps == 1
    assert bill(path, columns=["2", "3"], combine="sum").billed_mbps == 3


def test_a_row_of_totals_is_left_out_with_a_warning(export):
    with pytest.warns(bf.InputWarning, match="row 3: 'Total' is no sample"):
        assert bill(export("time,rate", "2025-01-01,4", "Total,99")).billed_mbps == 4


def test_a_counter_gets_a_warning(export):
    with pytest.warns(bf.InputWarning, match="counter's readings"):
        bill(export(*range(100, 200)), unit="bytes", sample_length="5 min")


@pytest.mark.parametrize(
    ("lines", "why"),
    [
        ((), "the file is empty"),
        (("time,in,out",), "no rows under the header"),
        (("1", "oops", "3"), "row 2, field column 1: 'oops' is not a number"),
        (("rate", "1", "-2"), "row 3, field rate: '-2' is negative"),
        (("rate", "inf"), "'inf' is too large"),
        (("#DIV/0!", "1"), "row 1, field column 1: '#DIV/0!' is not a number"),
        (("about 5", "1"), "row 1, field column 1: .*'about 5'"),
        (("inf", "1"), "row 1, field column 1: 'inf' is too large"),
        (("IN (MB/S)", "1"), "could be bits or bytes"),
        (("time,rate (Mbit)", "2025-01-01,1", "2025-01-02,1"), "'Mbit' does not say exactly"),
        (("rate (Gpbs)", "1"), "give the unit"),
        (("time,state", "2025-01-01,up"), "no column holds traffic"),
        (("time,in (%)", "2025-01-01,1"), "holds percentages, and not a rate"),
        (("time,InUtil,OutUtil", "2025-01-01,1,2"), "holds utilisation"),
        (("time,in_pps,out_pps", "2025-01-01,1,2"), "holds packets"),
        (("time,ifHCInUcastPkts", "2025-01-01,1"), "holds packets"),
        (("time,InBps,OutBps", "2025-01-01,1,2"), "give the unit"),
        (("time,InMB,OutMB", "2025-01-01,1,2"), "give the unit"),
        (("time in out", "1740787200 1 2", "1740787500 3", "1740787800 4 5"), "fewer than 3"),
        (("10,20", "30,40"), "could be one number or several"),
        (("time,north,south", "2025-01-01,1,2"), "several columns .*'north', 'south'"),
        (("time,ifInOctets,ifOutOctets", "2025-01-01,1,2"), "give the unit"),
        (("time,rate", "2025-02-30 00:00,1", "2025-03-01,1"), "row 2, field time: '2025-02-30"),
        (("time,rate", "2025-01-01,1", ",2"), "row 3, field time: '' is not a timestamp"),
        (("time,rate", "2025-01-01 25:00,1"), "no such time of day"),
        (("time,rate", "2025-01-01 00:00Z,1", "2025-01-01 00:05,1"), "having a time zone"),
    ],
)
def test_a_bad_export_is_refused_with_the_place(export, lines, why):
    with pytest.raises(bf.InputError, match=f"port.csv.*{why}"):
        bill(export(*lines))
