"""The time-expanded graph as a DIMACS minimum-cost flow file."""

import json
import os
from pathlib import Path
from typing import Any

import numpy as np

from bitfreight.files import replacing
from bitfreight_plugins.loading import load_as
from bitfreight_plugins.store_forward.export.network import network_of
from bitfreight_plugins.store_forward.export.scaling import scale
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.flow_graph import END, START

_PRODUCT_DIGITS = 18  # so that the cost of any arc fits 64 bits
_ARCS_AT_ONCE = 50_000


def save_dimacs(
    instance: Any, path: str | os.PathLike[str], *, transfer: str | None = None
) -> None:
    """Write the graph of `to_networkx` in whole numbers. Comments give the scales and vertices.

    Args:
        instance: Anything that `bitfreight.load` takes.
        path: The file to write.
        transfer: The name of a transfer to export alone.

    Raises:
        InputError: If the transfers are not one commodity, or the graph would be too large.
    """
    instance = load_as(StoreForwardInstance, instance)
    network = network_of(instance, transfer)
    scaled = scale(network, _PRODUCT_DIGITS)
    comments = [
        f"The time-expanded graph of {json.dumps(instance.name)}, from bitfreight",
        *([] if transfer is None else [f"transfer {json.dumps(transfer)}"]),
        "Divide a flow by volume_scale for GB, and the optimum by cost_scale for the cost.",
        f"volume_scale 1e{scaled.volume_digits}",
        f"price_scale 1e{scaled.price_digits}",
        f"cost_scale 1e{scaled.volume_digits + scaled.price_digits}",
        *(f"Note: {caveat.encode('unicode_escape').decode()}." for caveat in network.caveats),
    ]
    if scaled.is_rounded:
        comments.append("Capacities are rounded up, the supply down, and prices to the nearest.")
    arcs = np.column_stack([network.tail + 1, network.head + 1, scaled.capacity, scaled.price])
    with replacing(Path(path)) as stream:
        stream.writelines(f"c {comment}\n" for comment in comments)
        # As JSON, any name is one line of ASCII.
        for number, label in enumerate(network.labels, start=1):
            stream.write(f"c vertex {number} {json.dumps(label)}\n")
        stream.write(f"p min {len(network.labels)} {len(arcs)}\n")
        stream.write(f"n {START + 1} {scaled.size}\nn {END + 1} {-scaled.size}\n")
        for first in range(0, len(arcs), _ARCS_AT_ONCE):
            some = arcs[first : first + _ARCS_AT_ONCE]
            stream.write("a %d %d 0 %d %d\n" * len(some) % tuple(some.ravel().tolist()))
