"""The network's load in the window of the arrival, and what became of those before it."""

import numpy as np

from bitfreight_envs.graph import ratio
from bitfreight_envs.multicast.case import Case
from bitfreight_envs.multicast.graph import admitted_rates, destinations_of, window_of
from bitfreight_envs.multicast.state import REJECT, State
from bitfreight_envs.pictures.canvas import BLUE, GREEN, GREY, SKY, Picture
from bitfreight_envs.pictures.network import Map, Transfer, network_picture
from bitfreight_plugins.multicast.instance import MulticastInstance

_LEGEND = {
    "the arrival, and its source": GREEN,
    "its destinations": SKY,
    "admitted": BLUE,
    "rejected": GREY,
}


def picture_of(
    title: str, instance: MulticastInstance, case: Case, state: State, stage: int
) -> Picture:
    graph, bulk, _, _ = case.network
    now, end = window_of(case, stage)
    taken = admitted_rates(case, state)[now:end].sum(axis=0)
    room = case.room[now:end, graph.pool].sum(axis=0)
    marks = dict.fromkeys(destinations_of(case, stage), SKY)
    marks |= dict.fromkeys(bulk.source[case.order[stage : stage + 1]], GREEN)
    network = Map(
        f"The share of its room that each direction uses in slots {now} to {end - 1}",
        instance.nodes.name,
        graph.tail,
        graph.head,
        # An unlimited link that carries something is not idle.
        np.maximum(ratio(taken, room), 0.01 * (taken > 0)),
        marks,
    )
    transfers = []
    for turn, row in enumerate(case.order[: stage + 1]):
        action = state.given[row]
        colour = GREEN if turn == stage else GREY if action == REJECT else BLUE
        sending = state.slot[action, state.first[row] :][: state.pieces[action, row]]
        name = instance.transfers.name[row]
        transfers.append(Transfer(name, bulk.release[row], bulk.hard[row], colour, sending))
    return network_picture(title, _LEGEND, network, transfers, len(case.room))
