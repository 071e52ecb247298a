"""The graph: the tree of servers, and the customers that its edge servers may serve."""

import numpy as np

from bitfreight_envs.cdn.state import State
from bitfreight_envs.graph import Graph, plenty, ratio


def graph_of(state: State) -> Graph:
    """Rates and prices are in the units of `features`."""
    period = state.period[0]
    unit = period["unit"]
    servers = state.servers[:-1]
    customers = state.customers
    graph = Graph()
    server_nodes = graph.add_nodes(
        "server",
        len(servers),
        price=servers["price"] / period["mean_price"],
        level=ratio(servers["level"], unit),
        load=ratio(servers["load"], unit),
        room=plenty(servers["capacity"] - servers["load"], unit),
        free=ratio(period["free_slots"] - servers["spent"], period["free_slots"]),
        is_bursting=servers["is_spending"],
    )
    queue = state.queue[period["turn"] : period["waiting"]]
    customer_nodes = graph.add_nodes(
        "customer",
        len(customers),
        demand=ratio(customers["demand"], unit),
        is_waiting=np.isin(np.arange(len(customers)), queue),
        is_next=np.isin(np.arange(len(customers)), queue[:1]),
    )
    children = np.flatnonzero(servers["parent"] < len(servers))
    graph.add_edges(
        "parent",
        server_nodes[servers["parent"][children]],
        server_nodes[children],
        most=len(servers),
        miss_rate=servers["miss_rate"][children],
    )
    route_customer = np.repeat(np.arange(len(customers)), customers["stop"] - customers["start"])
    graph.add_edges(
        "reach",
        server_nodes[state.route_server],
        customer_nodes[route_customer],
        most=len(servers) * len(customers),
        is_up=state.open_server >= 0,
        serves=customers["server"][route_customer] == state.route_server,
    )
    graph.action_node = np.repeat(server_nodes, 2)
    return graph
