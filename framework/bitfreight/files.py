"""What a plugin's own formats and commands read and write files with.

Through these, they take the encodings, delimiters, numbers and units that instances do.
"""

from bitfreight.errors import quote, suggest
from bitfreight.inputs.delimited import read_sheet
from bitfreight.inputs.sheet import Sheet
from bitfreight.inputs.text import read_text

__all__ = ["Sheet", "quote", "read_sheet", "read_text", "suggest"]
