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
from bitfreight.inputs.traffic.exports import Export, read_export
from bitfreight.inputs.values.timestamps import Times
from bitfreight.reports.summary_page import render_page

__all__ = [
    "Export",
    "Sheet",
    "Times",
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
