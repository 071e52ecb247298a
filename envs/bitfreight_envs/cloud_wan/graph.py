"""The graph: clients, and the sites that may serve them."""

import numpy as np

from bitfreight_envs.cloud_wan.case import Case
from bitfreight_envs.cloud_wan.state import State
from bitfreight_envs.graph import Graph, plenty, ratio
from bitfreight_plugins.percentile.cloud_wan.kernel.flows import Flow


def graph_of(case: Case, state: State, flow: Flow) -> Graph:
    """It reads no slot after the present one. Rates count in units of the mean so far."""
    network, tariff = case
    slot = min(int(state.slot[0]), len(state.traffic) - 1)
    demand = network.demand[slot]
    usual = state.served[0] / (slot + 1)
    at_site = usual / max(1, len(state.level))
    graph = Graph()
    sites = graph.add_nodes(
        "site",
        len(state.level),
        price=tariff.price / tariff.mean_price,
        level=ratio(state.level, at_site),
        load=ratio(flow.load, at_site),
        room=plenty(network.most[slot] - flow.load, at_site),
        free=ratio(tariff.free_slots - state.spent, tariff.free_slots),
        is_bursting=flow.load > state.level,
        on_cut=state.on_cut,
    )
    clients = graph.add_nodes(
        "client",
        len(demand),
        demand=ratio(demand * len(demand), usual),
        surge=ratio(demand, network.demand[: slot + 1].mean(axis=0)),
        unmet=ratio(flow.unmet, demand),
    )
    graph.add_edges(
        "reach",
        sites[network.edge_site],
        clients[network.edge_client],
        most=len(sites) * len(clients),
        is_up=network.is_up[network.period[slot]],
        share=ratio(flow.on_edge, demand[network.edge_client]),
    )
    graph.action_node = np.column_stack([sites, sites])
    return graph
