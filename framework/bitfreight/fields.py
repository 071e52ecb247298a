"""What a problem's author declares an instance with. Reading, errors and saving follow from it.

Example::

    class Sites(fields.Table):
        name = fields.Name()
        capacity = fields.Series(fields.Rate(math.inf))

    class Delivery(bf.Instance):
        problem = "delivery"
        slots: fields.Setting[int] = fields.Setting(fields.Whole(positive=True))
        sites = fields.Rows(Sites)
"""

from bitfreight.inputs.tables.amounts import Duration, Flag, Number, Rate, Volume, Whole
from bitfreight.inputs.tables.names import Choice, Name, Reference, References
from bitfreight.inputs.tables.parts import ExportRows, NodeRows, OneRow, Rows, Setting
from bitfreight.inputs.tables.series import Series
from bitfreight.inputs.tables.table import Function, Nested, Table
from bitfreight.plugins import registry  # noqa: F401 (it supplies the formats of series)

__all__ = [
    "Choice",
    "Duration",
    "ExportRows",
    "Flag",
    "Function",
    "Name",
    "Nested",
    "NodeRows",
    "Number",
    "OneRow",
    "Rate",
    "Reference",
    "References",
    "Rows",
    "Series",
    "Setting",
    "Table",
    "Volume",
    "Whole",
]
