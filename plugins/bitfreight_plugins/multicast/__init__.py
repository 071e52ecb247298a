"""Multicast transfers with deadlines, beside realtime flows that may surge.

The names here are public. Each is imported on first use, as every command imports this package.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bitfreight_plugins.multicast.protection import protection_for as protection_for
    from bitfreight_plugins.multicast.replaying.entry import replay as replay
    from bitfreight_plugins.multicast.replaying.outcome import Replay as Replay

_MODULE_OF = {
    "Replay": "replaying.outcome",
    "protection_for": "protection",
    "replay": "replaying.entry",
}

if not TYPE_CHECKING:
    __all__ = sorted(_MODULE_OF)

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
