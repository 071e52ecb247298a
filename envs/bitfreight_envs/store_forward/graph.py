"""The graph: the network with the room that it has left, and the transfers on it."""

from typing import Any

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_envs.graph import Graph, plenty, ratio
from bitfreight_envs.store_forward.episode import Episode
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind

_QUARTERS = 4


def graph_of(instance: StoreForwardInstance, episode: Episode) -> Graph:
    """Volumes count in units of a transfer's mean size, and money in units of its mean cost."""
    case = episode.case
    expansion = case.expansion
    size = float(ratio(case.demands.size.sum(), len(case.demands.size))) or 1.0
    cost = case.scale / max(1, len(case.demands.size))
    room = episode.residual.expansion.capacity
    used = volumes_of(episode, routed=True)
    wanted = volumes_of(episode, routed=False)
    graph = Graph()

    def at_nodes(values: Floats, kind: Kind) -> Floats:
        return by_owner(episode, values, expansion.kind == kind, len(instance.nodes))

    stored = at_nodes(used, Kind.STORAGE)
    is_limited = at_nodes(np.ones_like(room[:1]), Kind.THROUGHPUT)[0] > 0
    throughput = np.where(is_limited, at_nodes(room, Kind.THROUGHPUT).sum(axis=0), np.inf)
    sites = graph.add_nodes(
        "site",
        len(instance.nodes),
        storage=plenty(at_nodes(room, Kind.STORAGE).mean(axis=0), size),
        stored=plenty(stored.max(axis=0), size),
        storage_price=plenty(at_nodes(expansion.price, Kind.STORAGE).sum(axis=0) * size, cost),
        fee=plenty(case.fees * ~stored.any(axis=0), cost),
        throughput=plenty(throughput, size),
    )

    _, tail, head, _ = instance.links.directions
    is_paid = expansion.kind == Kind.PAID
    on_links = by_owner(episode, room, expansion.is_link, len(tail))
    paid = by_owner(episode, room, is_paid, len(tail))
    sent = by_owner(episode, used, expansion.is_link, len(tail)).sum(axis=0)
    graph.add_edges(
        "link",
        sites[tail],
        sites[head],
        price=plenty(expansion.price[:, : len(tail)].mean(axis=0) * size, cost),
        delay=expansion.delay[: len(tail)] / expansion.slots,
        used=ratio(sent, sent + on_links.sum(axis=0)),
        wanted=plenty(by_owner(episode, wanted, expansion.is_link, len(tail)).sum(axis=0), size),
        **_by_quarter("room", on_links, size),
        **_by_quarter("paid", paid, size),
    )

    transfers = instance.transfers
    is_waiting = np.zeros(len(transfers), bool)
    is_waiting[case.demands.transfer[[*episode.waiting, *episode.stuck]]] = True
    graph.action_node = each_transfer = graph.add_nodes(
        "transfer",
        len(transfers),
        is_waiting=is_waiting,
        size=plenty(transfers.size, size),
        release=transfers.release / expansion.slots,
        deadline=instance.deadlines / expansion.slots,
    )
    graph.add_edges("origin", each_transfer, sites[transfers.source])
    graph.add_edges("delivery", sites[transfers.destination], each_transfer)
    shares = _shares_sent(episode, len(sites))
    transfer, site = np.nonzero(shares)
    graph.add_edges(
        "route",
        each_transfer[transfer],
        sites[site],
        most=shares.size,
        share=shares[transfer, site],
    )
    return graph


def volumes_of(episode: Episode, *, routed: bool) -> Floats:
    """In GB by slot and arc: the flows of the routed transfers, or those of the waiting ones."""
    volumes = np.zeros(episode.case.expansion.capacity.shape)
    for flows in (episode.routed if routed else episode.waiting).values():
        np.add.at(volumes.ravel(), flows.arc, flows.volume)
    return volumes


def by_owner(episode: Episode, values: Floats, arcs: Bools, owners: int) -> Floats:
    """Some arcs' values, added up by slot and by the node or the direction that they belong to."""
    totals = np.zeros((owners, len(values)))
    np.add.at(totals, episode.case.expansion.owner[arcs], values.T[arcs])
    return totals.T


def _by_quarter(name: str, volumes: Floats, unit: float) -> dict[str, Any]:
    slots = len(volumes)
    quarters = {}
    for quarter in range(_QUARTERS):
        # A slot that straddles two quarters counts in both, so that none is empty.
        rows = volumes[quarter * slots // _QUARTERS : -(-(quarter + 1) * slots // _QUARTERS)]
        quarters[f"{name}_{quarter + 1}"] = plenty(rows.mean(axis=0) * slots / _QUARTERS, unit)
    return quarters


def _shares_sent(episode: Episode, nodes: int) -> Floats:
    """By transfer and node: how much of a waiting transfer its flow would send on from there."""
    case = episode.case
    shares = np.zeros((case.transfers, nodes))
    for row, route in episode.waiting.items():
        arc: Ints = route.arc % case.expansion.arcs
        volume = route.volume * case.expansion.is_link[arc]
        sent = np.bincount(case.expansion.sender[arc], volume, nodes)
        shares[case.demands.transfer[row]] = sent / case.demands.size[row]
    return shares
