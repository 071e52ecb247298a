"""Store-and-forward transfer over time-expanded graphs. The names here are public."""

from typing import TYPE_CHECKING

from bitfreight_plugins.lazy_names import lazy_names

if TYPE_CHECKING:
    from bitfreight_plugins.store_forward.export.dimacs import save_dimacs as save_dimacs
    from bitfreight_plugins.store_forward.export.graph import to_networkx as to_networkx
    from bitfreight_plugins.store_forward.reports.tables import route_table as route_table
    from bitfreight_plugins.store_forward.reports.tables import storage_table as storage_table

_MODULE_OF = {
    "route_table": "reports.tables",
    "save_dimacs": "export.dimacs",
    "storage_table": "reports.tables",
    "to_networkx": "export.graph",
}

if not TYPE_CHECKING:
    __all__, __getattr__, __dir__ = lazy_names(__name__, _MODULE_OF)
