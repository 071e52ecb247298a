"""`read_export`: each format of traffic is asked in turn whether a file is its own."""

import re
from collections.abc import Callable, Collection, Iterable
from datetime import tzinfo
from pathlib import Path

from bitfreight.basics.errors import InputError, list_some
from bitfreight.inputs.text.opening import STANDARD_INPUT
from bitfreight.inputs.traffic.exports import Export
from bitfreight.inputs.traffic.formats import TrafficFile, TrafficFormat
from bitfreight.inputs.traffic.records import Records
from bitfreight.inputs.traffic.table import TrafficTable

# The registry of plugins is built on this package, so it hands its formats down when it loads.
installed_formats: Callable[[], Iterable[TrafficFormat]] = tuple

_UNPACK = "unpack it, or pack it with gzip"
_EXPORT = "export the numbers as CSV"
_BINARY = {
    rb"RRD\0": ("an RRD database", "give what `rrdtool fetch FILE AVERAGE` prints"),
    rb"%PDF": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|GIF8": ("a picture", "export the graph's numbers as CSV"),
    rb"PK\x03\x04": ("a ZIP archive or a workbook", "unpack it, or end its name in .xlsx"),
    rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|\x1f\x8b": ("a compressed file", _UNPACK),
    rb"(?s:.{257})ustar": ("a tar archive", "unpack it, and give the files in it"),
    rb"SQLite format 3": ("an SQLite database", "export its table as CSV; for vnStat, use --json"),
    rb"\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|\n\r\r\n": ("a packet capture", "export its rates as CSV"),
    rb"ARROW1": ("an Arrow file", "save it as Parquet or CSV"),
}
_TEXT = {
    r"(?is)\s*<(!doctype html|html)": ("a web page", "download the export itself, once logged in"),
    r"(?s)\s*<.*<rrd>": ("a dump of an RRD", "give what `rrdtool fetch` or `xport` prints"),
    r"\s*<[?!a-zA-Z][^\n,;\t]*>": ("XML, but not that of rrdtool xport", _EXPORT),
    r"(?m)(#.*\n)*# (HELP|TYPE) \w+": ("one scrape of metrics", "give a Prometheus range query"),
    r"(?m)(.*\n){0,20}problem: [\w-]+$": ("an instance", "give an export, or use solve"),
}


def read_export(
    path: Path,
    expected: Collection[str] = (),
    *,
    date_order: str | None = None,
    zone: tzinfo | None = None,
    how_to_settle: str = "write dates like 2025-03-31",
) -> Export:
    """Read traffic in any installed format, which the content tells.

    Args:
        path: The file, which may be gzipped, or `-` for standard input.
        expected: Headers that help to find an odd header row.
        date_order: `dmy`, `mdy` or `ymd`.
        zone: Timestamps that name no time zone are in it, and the others are converted to it.
        how_to_settle: Ends the error where `date_order` is needed.
    """
    file = TrafficFile(STANDARD_INPUT if str(path) == "-" else Path(path), expected)
    table = _read(file)
    if not len(table):
        raise file.error("it holds no samples; check the query and its span of time")
    return Export(file.path, Records(file.path, table, date_order, zone, how_to_settle))


def _read(file: TrafficFile) -> TrafficTable:
    _refuse(
        file, next((said for mark, said in _BINARY.items() if re.match(mark, file.start)), None)
    )
    formats = [*installed_formats()]
    for one in formats:
        try:
            if (table := one.read(file)) is not None:
                return table
        except InputError:
            raise
        except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
            # This spares each reader from checking every level of a document.
            what = f"it lacks {error}" if isinstance(error, KeyError) else error
            raise file.error(
                f"this starts like {one.name}, but is damaged ({what}); export it again"
            ) from error
    if file.json is not None:
        keys = f" with the keys {list_some(file.json, 5)}" if isinstance(file.json, dict) else ""
        raise file.error(
            f"this is JSON{keys}, but not as RRDtool, vnStat, Prometheus, CloudWatch or Zabbix "
            f"write it; {_EXPORT}"
        )
    head = file.head[:4000]
    _refuse(file, next((said for mark, said in _TEXT.items() if re.match(mark, head)), None))
    return file.table()


def _refuse(file: TrafficFile, kind: tuple[str, str] | None) -> None:
    if kind:
        raise file.error(f"this is {kind[0]}; {kind[1]}")
