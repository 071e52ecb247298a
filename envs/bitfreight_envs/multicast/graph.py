"""The graph: the network with the room that it has left, and the transfer that has arrived."""

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_envs.graph import Graph, plenty, ratio
from bitfreight_envs.multicast.case import Case
from bitfreight_envs.multicast.state import ACTIONS, EARLY, PROFITS, REJECT, SIZES, THRIFTY, State


def graph_of(case: Case, state: State, stage: int, mask: Bools) -> Graph:
    """It reads no transfer after the arrival `stage`. Room counts in units of a typical link's."""
    network, bulk, _, _ = case.network
    arrived = case.order[stage : stage + 1]
    slots = len(case.room)
    now, end = window_of(case, stage)
    room = state.room[REJECT][:, network.pool]
    in_window = room[now:end].sum(axis=0)
    taken = admitted_rates(case, state)[now:end].sum(axis=0)
    size = bulk.size[arrived].sum()
    graph = Graph()
    sites = graph.add_nodes(
        "site",
        network.nodes,
        room_in=plenty(np.bincount(network.head, in_window, network.nodes), size),
        room_out=plenty(np.bincount(network.tail, in_window, network.nodes), size),
    )
    graph.add_edges(
        "link",
        sites[network.tail],
        sites[network.head],
        room_now=plenty(room[now], case.unit),
        room_window=plenty(in_window / (end - now), case.unit),
        room_later=plenty(room[end:].sum(axis=0) / max(1, slots - end), case.unit),
        fits=plenty(in_window, size),
        used=ratio(taken, taken + in_window),
        early=ratio(offered_volumes(case, state, stage, mask, EARLY), size),
        thrifty=ratio(offered_volumes(case, state, stage, mask, THRIFTY), size),
    )
    transfer = graph.add_nodes(
        "transfer",
        len(arrived),
        most=1,
        size=plenty(size, case.unit * (end - now)),
        relative_size=ratio(size * (stage + 1), state.totals[SIZES]),
        profit=ratio(bulk.profit[arrived] * (stage + 1), state.totals[PROFITS]),
        soft_window=(bulk.soft[arrived] - now) / slots,
        window=(end - now) / slots,
    )
    graph.add_edges("origin", transfer, sites[bulk.source[arrived]], most=1)
    destinations = sites[destinations_of(case, stage)]
    graph.add_edges("delivery", destinations, transfer, most=network.nodes)
    graph.action_node = np.repeat(transfer, len(ACTIONS))
    return graph


def window_of(case: Case, stage: int) -> tuple[int, int]:
    """The arrival's first slot and the one after its last. With no arrival, the whole horizon."""
    if stage == len(case.order):
        return 0, len(case.room)
    bulk = case.network.bulk
    return int(bulk.release[case.order[stage]]), int(bulk.hard[case.order[stage]])


def destinations_of(case: Case, stage: int) -> list[int]:
    if stage == len(case.order):
        return []
    bulk = case.network.bulk
    first, end = bulk.first_destination[case.order[stage] :][:2]
    return list(bulk.destinations[first:end])


def admitted_rates(case: Case, state: State) -> Floats:
    """By slot and arc, what has been taken of the arc's pool."""
    return _rates(case, state, case.order, state.given[case.order], case.network.graph.pool)


def offered_volumes(case: Case, state: State, stage: int, mask: Bools, action: int) -> Floats:
    """By arc, the sum of the rates that an action would send there."""
    arrived = case.order[stage : stage + int(mask[action])]
    arcs = np.arange(len(case.network.graph.pool))
    return np.asarray(_rates(case, state, arrived, np.full(len(arrived), action), arcs).sum(axis=0))


def _rates(case: Case, state: State, transfers: Ints, actions: Ints, pool: Ints) -> Floats:
    """By slot and arc, the rates in its pool of the pieces that actions give to transfers."""
    counts = state.pieces[actions, transfers]
    action = np.repeat(actions, counts)
    piece = np.repeat(state.first[transfers] - counts.cumsum() + counts, counts)
    piece += np.arange(len(piece))
    trees = state.tree[action, piece]
    row, node = np.nonzero(trees >= 0)
    rates = np.zeros(case.room.shape)
    where = state.slot[action, piece][row], pool[trees[row, node]]
    np.add.at(rates, where, state.rate[action, piece][row])
    return rates[:, pool]
