"""What a plugin's own formats and commands read and write files with.

Through these, they take the encodings, delimiters, numbers and units that instances do.
"""

from bitfreight.atomic import replacing
from bitfreight.errors import printable, quote, suggest
from bitfreight.formats.spreadsheet import write_csv
from bitfreight.inputs.delimited import read_sheet
from bitfreight.inputs.exports import Export, read_export
from bitfreight.inputs.sheet import Sheet
from bitfreight.inputs.text import read_text
from bitfreight.inputs.timestamps import Times
from bitfreight.inputs.topologies.reading import read_topology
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
