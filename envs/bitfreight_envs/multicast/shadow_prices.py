"""Heuristic shadow prices: what room is worth to later arrivals, from the time and room alone.

The constants are those with which the rule `price-threshold` earned most on the default presets,
with seeds below 300.
"""

import math

from bitfreight import Floats
from bitfreight_envs.multicast.state import State
from bitfreight_plugins.algorithms.steiner.graph import Graph
from bitfreight_plugins.runtime.compiled import compiled_part

TOLL_FOR_ROOM = 1.18  # in mean profits, for a typical link's whole horizon at a price of 1
SHARE_OF_RISE = 0.32  # a transfer also pays this much of the rise in prices that it causes
CONGESTION = 0.16  # see `insert_cheaply`

_DEMAND_DECAY = 5.0  # an arrival's demand for a slot falls by e in a fifth of the horizon
_STILL_TO_ARRIVE = 0.3  # of the present slot's arrivals
_WORTH_OF_PRESENT = 0.094  # its room is lost if nobody takes it
_LEAST_DEMAND = 0.002
# The room, in typical links, at which a node or a link starts to be scarce.
_NODE_KNEE = 1.1
_LINK_KNEE = 0.49
_INTO = 3.6
_OUT_OF = 1.76
_ANY_LINK = 0.42


@compiled_part
def arrival_rate(slot: int, now: int, slots: int) -> float:
    """Arrivals thin out towards the horizon."""
    return (1 - slot / slots) ** 2 * (_STILL_TO_ARRIVE if slot == now else 1.0)


@compiled_part
def expect_demand(demand: Floats, now: int) -> None:
    """Each arrival wants the slots soon after it most."""
    slots = len(demand)
    lasting = math.exp(-_DEMAND_DECAY / slots)
    wanted = 0.0
    for slot in range(now, slots):
        wanted = lasting * wanted + (1 - lasting) * arrival_rate(slot, now, slots)
        demand[slot] = _LEAST_DEMAND + wanted * (_WORTH_OF_PRESENT if slot == now else 1.0)


@compiled_part
def price_slot(graph: Graph, state: State, room: Floats, demand: float, price: Floats) -> None:
    """A link is dear if it has little room, or if the ways into its head or out of its tail do."""
    into, out_of = state.at_nodes[0], state.at_nodes[1]
    for node in range(graph.nodes):
        into[node] = out_of[node] = 0.0
    for arc in range(len(room)):
        left = room[graph.pool[arc]]
        into[graph.head[arc]] += left
        out_of[graph.tail[arc]] += left
    node_knee = _NODE_KNEE * state.unit
    link_knee = _LINK_KNEE * state.unit
    for node in range(graph.nodes):
        into[node] = _INTO * (node_knee / (node_knee + into[node])) ** 2
        out_of[node] = _OUT_OF * (node_knee / (node_knee + out_of[node])) ** 2
    for arc in range(len(room)):
        own = _ANY_LINK + link_knee / (link_knee + room[arc])
        price[arc] = demand * (own + into[graph.head[arc]] + out_of[graph.tail[arc]])
