"""Multicast transfers with deadlines, beside realtime flows. The names here are public."""

from typing import TYPE_CHECKING

from bitfreight_plugins.lazy_names import lazy_names

if TYPE_CHECKING:
    from bitfreight_plugins.multicast.protection import protection_for as protection_for
    from bitfreight_plugins.multicast.simulation.outcome import Replay as Replay
    from bitfreight_plugins.multicast.simulation.replay import replay as replay

_MODULE_OF = {
    "Replay": "simulation.outcome",
    "protection_for": "protection",
    "replay": "simulation.replay",
}

if not TYPE_CHECKING:
    __all__, __getattr__, __dir__ = lazy_names(__name__, _MODULE_OF)
