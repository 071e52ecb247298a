"""Reads a controller's decision: a row of the servers for each customer."""

from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight import Ints
from bitfreight.files import quote
from bitfreight_plugins.percentile.cdn.online.views import Network


def read_servers(decision: Any, network: Network, standing: Ints) -> Ints:
    """Each customer's server. One that is given -1 keeps its `standing` server."""
    shape = (len(network.customers),)
    fix = f"return an array of shape {shape}, with each customer's row of network.servers"
    try:
        rows = np.asarray(decision)
    except ValueError:
        raise bf.BadDecision(f"it is not a flat list; {fix}") from None
    if rows.dtype.kind not in "fiu":
        raise bf.BadDecision(f"{quote(decision)} is not an array of numbers; {fix}")
    if rows.shape != shape:
        raise bf.BadDecision(f"the servers have the shape {rows.shape}; {fix}")
    is_row = (rows == np.floor(rows)) & (rows >= -1) & (rows < len(network.servers))
    for who in np.flatnonzero(~is_row)[:1]:
        raise bf.BadDecision(
            f"the server of {network.customers[who]} is {rows[who]:g}; give a whole number from 0 "
            f"to {len(network.servers) - 1}, or -1 to keep its server"
        )
    servers = rows.astype(np.int64)
    given = np.flatnonzero(servers >= 0)
    for who in given[~network.reach[given, servers[given]]][:1]:
        raise bf.BadDecision(
            f"{network.servers[servers[who]]} is not an edge server of {network.customers[who]}; "
            "give one that network.reach allows"
        )
    return np.where(servers >= 0, servers, standing)
