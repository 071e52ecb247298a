"""One record in each format: 8, 24 and 16 Mb/s in, and 1, 2 and 3 out, from 00:00 on 1 March."""

import gzip
import io
import json
from datetime import UTC, datetime, timedelta

import polars as pl

STARTS = [datetime(2025, 3, 1, tzinfo=UTC) + timedelta(minutes=5 * n) for n in range(3)]
ENDS = [start + timedelta(minutes=5) for start in STARTS]
BYTES = {"in": [1e6, 3e6, 2e6], "out": [125e3, 250e3, 375e3]}  # a second
ROWS = [*zip(STARTS, ENDS, *BYTES.values(), strict=True)]


def unix(moment):
    return int(moment.timestamp())


def lines(*texts):
    return "".join(f"{text}\n" for text in texts).encode()


def as_json(document):
    return json.dumps(document).encode()


def parquet():
    stream = io.BytesIO()
    columns = {f"{side} (B/s)": values for side, values in BYTES.items()}
    pl.DataFrame({"when": STARTS, **columns}).write_parquet(stream)
    return stream.getvalue()


def vnstat_entry(start, received, sent):
    local = start + timedelta(hours=1)
    return {
        "date": {"year": local.year, "month": local.month, "day": local.day},
        "time": {"hour": local.hour, "minute": local.minute},
        "timestamp": unix(start),
        "rx": int(300 * received),
        "tx": int(300 * sent),
    }


CSV = lines("time,in (B/s),out (B/s)", *(f"{at:%F %R},{i},{o}" for at, _, i, o in ROWS))
# By name: the unit that must be given, and the content.
EXPORTS = {
    "gzip": (None, gzip.compress(CSV, mtime=0)),
    "parquet": (None, parquet()),
    "spaces": (None, CSV.replace(b",", b"   ")),
    "fetch": (
        "B/s",
        lines(
            "     traffic_in    traffic_out",
            "",
            *(f"{unix(end)}: {i:e} {o:e}" for _, end, i, o in ROWS),
        ),
    ),
    "xport-xml": (
        "B/s",
        lines(
            f"<xport><meta><start>{unix(ENDS[0])}</start><step>300</step>",
            "<legend><entry>in</entry><entry>out</entry></legend></meta><data>",
            *(f"<row><v>{i:e}</v><v>{o:e}</v></row>" for *_, i, o in ROWS),
            "</data></xport>",
        ),
    ),
    "xport-json": (
        "B/s",
        as_json(
            {
                "meta": {"start": unix(ENDS[0]), "step": 300, "legend": ["in", "out"]},
                "data": [row[2:] for row in ROWS],
            }
        ),
    ),
    "mrtg": (
        None,
        lines(
            f"{unix(ENDS[-1])} 123456 654321",
            *(f"{unix(end)} {i:.0f} {o:.0f} {9 * i:.0f} {o:.0f}" for _, end, i, o in ROWS[::-1]),
            *(f"{unix(STARTS[0]) - 300 * n} 0 0 0 0" for n in range(3)),
        ),
    ),
    "vnstat": (
        None,
        as_json(
            {
                "vnstatversion": "2.10",
                "jsonversion": "2",
                "interfaces": [
                    {
                        "name": "eth0",
                        "traffic": {"fiveminute": [vnstat_entry(at, i, o) for at, _, i, o in ROWS]},
                    }
                ],
            }
        ),
    ),
    "prometheus": (
        "B/s",
        as_json(
            {
                "status": "success",
                "data": {
                    "resultType": "matrix",
                    "result": [
                        {
                            "metric": {"instance": "in-blr-1:9116", "direction": side},
                            "values": [
                                [unix(end), str(one)] for end, one in zip(ENDS, own, strict=True)
                            ],
                        }
                        for side, own in BYTES.items()
                    ],
                },
            }
        ),
    ),
    "cloudwatch": (
        "bytes",
        as_json(
            {
                "MetricDataResults": [
                    {
                        "Id": side,
                        "Label": f"Network{side.title()}",
                        "Timestamps": [at.isoformat() for at in STARTS[::-1]],
                        "Values": [300 * one for one in own[::-1]],
                        "StatusCode": "Complete",
                    }
                    for side, own in BYTES.items()
                ]
            }
        ),
    ),
    "zabbix-text": (
        "bps",
        lines(
            "edge: 2 items",
            *(
                f'{end:%F %I:%M:%S %p} {unix(end)} "Bits {name}" {8 * value:.0f}'
                for _, end, *values in ROWS[::-1]
                for name, value in zip(("received", "sent"), values, strict=True)
            ),
        ),
    ),
    "zabbix-lines": (
        "bps",
        lines(
            *(
                json.dumps({"itemid": item, "name": name, "clock": unix(end), "value": 8 * value})
                for _, end, *values in ROWS
                for item, name, value in zip(
                    (7, 8), ("Bits received", "Bits sent"), values, strict=True
                )
            )
        ),
    ),
    "prtg": (
        None,
        lines(
            "Date Time;Date Time(RAW);Traffic In (speed);Traffic In (speed)(RAW);"
            "Traffic Out (speed);Traffic Out (speed)(RAW);Coverage",
            *(
                f"01.03.2025 01:{at:%M}:00 - 01:{end:%M}:00;{unix(end) / 86400 + 25569:.10f};"
                f"< 1 Gbit/s;{i:.4f};< 1 Gbit/s;{o:.4f};100 %"
                for at, end, i, o in ROWS
            ),
            "Averages (of 3 values);;1;9e9;1;9e9;100 %",
        ),
    ),
    "librenms": (
        None,
        lines(
            "bill_id\ttimestamp\tperiod\tdelta\tin_delta\tout_delta\tpeak_in\tpeak_out",
            *(f"7\t{end:%F %T}\t301\t0\t{301 * i}\t{301 * o}\t1\t1" for _, end, i, o in ROWS),
        ),
    ),
    "cacti": (
        None,
        lines(
            '"Vertical Label","bytes per second"',
            '"Date","Inbound","Outbound"',
            *(f'"{end:%F %T}","{i:e}","{o:e}"' for _, end, i, o in ROWS),
        ),
    ),
    "influxdb": (
        "B/s",
        lines(
            *(
                line
                for table, (side, own) in enumerate(BYTES.items())
                for line in (
                    "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,double,string",
                    ",result,table,_start,_time,_value,_field",
                    *(
                        f",,{table},2025-02-27T00:00:00Z,{at:%FT%TZ},{one},{side}"
                        for at, one in zip(STARTS, own, strict=True)
                    ),
                    "",
                )
            )
        ),
    ),
}
