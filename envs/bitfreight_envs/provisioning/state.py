"""An episode's state, as a few arrays of records that are cheap to copy and to compile for."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats
from bitfreight_plugins.runtime.compiled import compiled_part

Records = NDArray[Any]


def _record(amounts: str, counts: str = "") -> np.dtype[Any]:
    fields = [(name, "f8") for name in amounts.split()] + [(name, "i8") for name in counts.split()]
    return np.dtype(fields, align=True)


# `alone` is what the rest of a request would cost by itself; `holders` counts its usable sources.
REQUEST = _record("demand waiting alone", "destination next_sibling holders")
# `claim` is what a source would get if each waiting request were split evenly among its holders.
SOURCE = _record("room claim")
DESTINATION = _record("waiting", "first_request")
TUNNEL = _record("room load cost setup_cost", "first_piece end_piece")
PIECE = _record("start height slope")
# What `features` works out for one source while it looks at one destination.
OFFER = _record("space held slope gain gaining outlook")
TOTALS = _record(
    "demand waiting spent scale ceiling typical_cost typical_rate largest_destination",
    "requests sources destinations unserved served is_stuck",
)


class State(NamedTuple):
    """Destinations are renumbered, to leave out those that want nothing."""

    requests: Records
    sources: Records
    destinations: Records
    tunnels: Records  # by destination and source
    pieces: Records  # of the tunnels' price curves
    offers: Records  # by source
    usable: Bools  # by request and source
    rates: Floats  # by request and source
    totals: Records  # one record


def as_bytes(state: State) -> State:
    """The same memory. NumPy copies records field by field, which takes many times as long."""
    return State._make(array.view((np.void, array.itemsize)) for array in state)


class View(NamedTuple):
    """What the agent sees. The row of a request and a source is `request * width + source`."""

    rows: NDArray[np.float32]  # (actions, action features)
    context: NDArray[np.float32]  # (context features,)
    mask: Bools  # (actions,)
    width: int


@compiled_part
def cost_with(pieces: Records, tunnel: Any, more: float) -> float:
    """What the tunnel would cost with a positive rate added to its load."""
    load = tunnel.load + more
    piece = tunnel.first_piece
    end = tunnel.end_piece
    while end - piece > 1:
        middle = (piece + end) // 2
        if pieces[middle].start <= load:
            piece = middle
        else:
            end = middle
    line = pieces[piece]
    cost: float = tunnel.setup_cost + line.height + line.slope * (load - line.start)
    return cost
