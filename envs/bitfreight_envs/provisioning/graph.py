"""The graph: sources, destinations and requests, joined by tunnels and by who holds what."""

import numpy as np

from bitfreight_envs.graph import Graph, plenty, ratio
from bitfreight_envs.provisioning.episode import Episode
from bitfreight_plugins.provisioning.kernel.curves import costs_at


def graph_of(episode: Episode, most_destinations: int, decides_order: bool) -> Graph:
    """Rates count in units of a request's mean rate, and costs in units of its mean cost."""
    state = episode.state
    requests = state.requests
    rate = state.totals["typical_rate"][0]
    graph = Graph()
    room = state.sources["room"]
    sent = state.rates.sum(axis=0)
    sources = graph.add_nodes(
        "source",
        len(room),
        room=plenty(room, rate),
        used=ratio(sent, sent + room),
        contention=plenty(state.sources["claim"] / np.maximum(room, 1e-9 * rate), 1),
    )
    waiting = state.destinations["waiting"].clip(0)
    wanted = episode.case.start.destinations["waiting"]
    destinations = graph.add_nodes(
        "destination",
        len(waiting),
        most=most_destinations,
        rate=plenty(waiting, rate),
        waiting=ratio(waiting, wanted),
    )
    each_request = graph.add_nodes(
        "request",
        len(requests),
        rate=plenty(requests["waiting"], rate),
        waiting=ratio(requests["waiting"], requests["demand"]),
    )

    head, tail = np.nonzero(state.tunnels["end_piece"] > state.tunnels["first_piece"])
    tunnels = state.tunnels[head, tail]
    curve = episode.case.curve_of[head, tail]
    loads = np.zeros(len(episode.case.curves.setup_cost))
    loads[curve] = tunnels["load"] + np.minimum(rate, tunnels["room"])
    added = costs_at(episode.case.curves, loads)[curve] - tunnels["cost"]
    cost = state.totals["typical_cost"][0]
    graph.add_edges(
        "tunnel",
        sources[tail],
        destinations[head],
        most=len(sources) * most_destinations,
        is_open=tunnels["load"] > 0,
        load=plenty(tunnels["load"], rate),
        room=plenty(tunnels["room"], rate),
        setup_cost=plenty(tunnels["setup_cost"], cost),
        price=plenty(added, cost),
    )
    request, source = np.nonzero(state.usable)
    holdings = graph.add_edges(
        "holding",
        sources[source],
        each_request[request],
        most=state.usable.size,
        sent=ratio(state.rates[request, source], requests["demand"][request]),
    )
    graph.add_edges("delivery", each_request, destinations[requests["destination"]])

    if decides_order:
        graph.action_node = each_request
    else:
        graph.action_node = np.broadcast_to(each_request[:, None], state.usable.shape)
        graph.action_edge = np.full(state.usable.shape, -1)
        graph.action_edge[request, source] = holdings
    return graph
