"""What a plugin's own formats and commands read and write files with.

Through these, they take the encodings, delimiters, numbers and units that instances do.
"""

from bitfreight.basics.atomic import replacing
from bitfreight.basics.errors import printable, quote, suggest
from bitfreight.formats.spreadsheet import write_csv
from bitfreight.inputs.text.decoding import read_text
from bitfreight.inputs.text.delimited import read_sheet
from bitfreight.inputs.text.sheet import Sheet
from bitfreight.inputs.topologies.reading import read_topology
from bitfreight.inputs.traffic.channels import Channel
from bitfreight.inputs.traffic.exports import Export
from bitfreight.inputs.traffic.formats import TrafficFile
from bitfreight.inputs.traffic.reading import read_export
from bitfreight.inputs.traffic.table import TrafficTable
from bitfreight.inputs.traffic.traces import Trace
from bitfreight.inputs.values.zones import Times, find_zone
from bitfreight.plugins import registry  # noqa: F401 (it supplies the formats of traffic)
from bitfreight.reports.summary_page import render_page
from bitfreight.tournament.setup.fingerprint import content_digest

__all__ = [
    "Channel",
    "Export",
    "Sheet",
    "Times",
    "Trace",
    "TrafficFile",
    "TrafficTable",
    "content_digest",
    "find_zone",
    "printable",
    "quote",
    "read_export",
    "read_sheet",
    "read_text",
    "read_topology",
    "render_page",
    "replacing",
    "suggest",
    "write_csv",
]
