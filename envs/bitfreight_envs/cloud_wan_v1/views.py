"""An episode as text, as a picture and as a graph. None of them reads a slot that is not known."""

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_envs.cloud_wan_v1.case import mean_price
from bitfreight_envs.graph import Graph, plenty, ratio
from bitfreight_envs.pictures.canvas import Picture
from bitfreight_envs.pictures.meters import Meters, meters_picture
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import ROUNDING
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen


def describe(network: Network, level: Floats, traffic: Floats) -> str:
    """`traffic` is indexed by the slots that are served, and the site."""
    lines = [f"{len(traffic)} of {network.slots} slots are served."]
    lines += [
        f"{name}: level {rate:,.6g} Mb/s, {left} of {network.free_slots} free slots left"
        for name, rate, left in zip(
            network.sites, level, _slots_left(network, level, traffic), strict=True
        )
    ]
    return "\n".join(lines)


def picture_of(network: Network, level: Floats, traffic: Floats) -> Picture:
    free = network.free_slots
    spent = free - _slots_left(network, level, traffic)
    meters = Meters(network.sites, traffic, level, network.price, spent, free, network.slots)
    return meters_picture(describe(network, level, traffic), meters)


def graph_of(network: Network, level: Floats, traffic: Floats, seen: Seen, rates: Floats) -> Graph:
    """`rates` are those of the slot before. All rates count in units of the mean so far."""
    demand = np.nan_to_num(seen.demand)
    usual = traffic.sum() / len(traffic) if len(traffic) else demand.sum()
    at_site = usual / len(level)
    graph = Graph()
    sites = graph.add_nodes(
        "site",
        len(level),
        price=network.price / mean_price(network),
        level=ratio(level, at_site),
        load=ratio(seen.traffic, at_site),
        room=plenty(seen.capacity - level, at_site),
        free=ratio(_slots_left(network, level, traffic), network.free_slots),
    )
    clients = graph.add_nodes("client", len(demand), demand=ratio(demand * len(demand), usual))
    client, site = np.nonzero(network.reach)
    graph.add_edges(
        "reach",
        sites[site],
        clients[client],
        most=network.reach.size,
        is_up=seen.reach[client, site],
        share=ratio(rates[client, site], rates.sum(axis=1)[client]),
    )
    return graph


def _slots_left(network: Network, level: Floats, traffic: Floats) -> Ints:
    return np.maximum(network.free_slots - np.sum(traffic > level * (1 + ROUNDING), axis=0), 0)
