"""Store-and-forward transfer over time-expanded graphs.

The names here are public. Each is imported on first use, as every command imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bitfreight_plugins.store_forward.export.dimacs import save_dimacs as save_dimacs
    from bitfreight_plugins.store_forward.export.graph import to_networkx as to_networkx
    from bitfreight_plugins.store_forward.tables import route_table as route_table
    from bitfreight_plugins.store_forward.tables import storage_table as storage_table

_MODULE_OF = {
    "route_table": "tables",
    "save_dimacs": "export.dimacs",
    "storage_table": "tables",
    "to_networkx": "export.graph",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
