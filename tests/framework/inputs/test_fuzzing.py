"""However a file is damaged, reading it ends in a value or in an `InputError`."""

import warnings
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bitfreight as bf
from bitfreight.files import read_export, read_topology
from bitfreight_plugins.percentile.bill import bill
from tests.framework.inputs.exports import EXPORTS
from tests.support import CASES

PIECES = [
    *(bytes([byte]) for byte in b"\0\t\n\r \"',;:|#&*[]{}<>()-.eE019\xff\xc3"),
    *(b"1e999", b"nan", b"-1", b"null", b"9" * 30, b"\xef\xbb\xbf", b"\xe2\x80\xa8", b"[" * 50),
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from([b"", *PIECES])),
    min_size=1,
    max_size=4,
)


def table(path):
    document = bf.load(CASES / "store-forward-loop.yaml").to_dict()
    return bf.load(document | {"links": str(path)})


def traffic(path):
    export = read_export(path)
    return export.times, [export.rates(column) for column in export.value_columns]


def billed(unit, **options):
    return lambda path: bill(path, unit=unit, add=True, **options)


SAMPLES = {
    **{
        f"{problem}.yaml": (bf.load, (CASES / f"{problem}-mixed-1.yaml").read_bytes())
        for problem in (one["name"] for one in bf.catalog()["problems"])
    },
    "links.csv": (table, b'From;To;Capacity (Gb/s);paid_up_to\nv1;v2;1,5;p95\n"v1";v3;1|2|3|4;\n'),
    "traffic.csv": (
        traffic,
        b"Port 1\nTime,In (kb/s),Out (bytes)\n2025-03-30 01:55+01:00,1.5,7\n"
        b"2025-03-30T03:00:00+02:00,NaN,8\n2025-03-30 03:05+02:00,2 Mb/s,9\n",
    ),
    **{name: (billed(unit), data) for name, (unit, data) in EXPORTS.items()},
    "counters.csv": (
        billed(None, counters=True),
        b"time,ifInOctets\n1740787200,4294967000\n1740787500,200\n1740787800,900\n",
    ),
    "calendar.yaml": (
        bf.load,
        b"problem: cloud-wan\nstart: 2025-03-30 01:50\nslot_length: 5 min\nslots: 2\n"
        b"timezone: Europe/Oslo\ngaps: previous\nsites: [{name: s}]\n"
        b"clients: [{name: c, demand: [1, 2]}]\n",
    ),
    "dates.csv": (traffic, b"Date;Clock;In\n30/03/2025;1:55 PM;1\n31/03/2025;2:00 PM;2,5\n"),
    "net.gml": (
        read_topology,
        b'graph [ node [ id 0 label "A &amp; B" ] node [ id 1 ]\n'
        b'edge [ source 0 target 1 LinkSpeed "10" LinkSpeedUnits "G" ] ]',
    ),
    "net.graphml": (
        read_topology,
        b'<graphml><key id="d" for="edge" attr.name="capacity"/><graph><node id="a"/><node id="b"/>'
        b'<edge source="a" target="b"><data key="d">5</data></edge></graph></graphml>',
    ),
    "net.txt": (
        read_topology,
        b"?SNDlib native format; type: network\nNODES (\n a ( 1 2 )\n b ( 3 4 )\n)\n"
        b"LINKS (\n L ( a b ) 40.00 0 0 0 ( 1 2 )\n)\n",
    ),
    "edges.csv": (read_topology, b"from,to,capacity\na,b,1 Gb/s\nb,c,5\n"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_read_or_refused(tmp_path, name):
    (read, sample), path = SAMPLES[name], tmp_path / name
    path.write_bytes(sample)
    read(path)

    @settings(max_examples=120)
    @given(EDITS)
    def damage(edits):
        data = sample
        for share, removed, piece in edits:
            at = int(share * len(data))
            data = data[:at] + piece + data[at + removed :]
        path.write_bytes(data)
        with (
            warnings.catch_warnings(action="ignore", category=bf.InputWarning),
            suppress(bf.InputError),
        ):
            read(path)

    damage()


@pytest.mark.parametrize("digits", [b"9" * 30, b"-" + b"9" * 30])
def test_a_unix_time_beyond_any_calendar_is_refused(tmp_path, digits):
    sample = EXPORTS["vnstat"][1]
    (path := tmp_path / "vnstat.json").write_bytes(sample.replace(b"1740787800", digits))
    with pytest.raises(bf.InputError, match="is not a time in seconds since 1970"):
        read_export(path)
