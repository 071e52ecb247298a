"""The network's load, and when each transfer is sent."""

import numpy as np

from bitfreight_envs.graph import ratio
from bitfreight_envs.pictures.canvas import BLUE, GREEN, GREY, RED, Picture
from bitfreight_envs.pictures.network import Map, Transfer, network_picture
from bitfreight_envs.store_forward.episode import Episode
from bitfreight_envs.store_forward.graph import by_owner, volumes_of
from bitfreight_plugins.store_forward.instance import StoreForwardInstance
from bitfreight_plugins.store_forward.kernel.time_expanded_graph import Kind

_LEGEND = {
    "node that stores": GREEN,
    "routed": BLUE,
    "waiting, as it would go": GREY,
    "no room": RED,
}


def picture_of(title: str, instance: StoreForwardInstance, episode: Episode) -> Picture:
    case = episode.case
    expansion = case.expansion
    _, tail, head, _ = instance.links.directions
    used = volumes_of(episode, routed=True)
    sent = by_owner(episode, used, expansion.is_link, len(tail))
    room = by_owner(episode, episode.residual.expansion.capacity, expansion.is_link, len(tail))
    stores = expansion.owner[(expansion.kind == Kind.STORAGE) & used.any(axis=0)]
    network = Map(
        "The share of its room that each direction uses in its fullest slot",
        instance.nodes.name,
        tail,
        head,
        # An unlimited link that carries something is not idle.
        np.maximum(ratio(sent, sent + room), 0.01 * (sent > 0)).max(axis=0),
        dict.fromkeys(stores.tolist(), GREEN),
    )
    arcs = {row: (GREY, route.arc) for row, route in episode.waiting.items()}
    arcs |= {row: (BLUE, flows.arc) for row, flows in episode.routed.items()}
    transfers = []
    for row, demand in enumerate(case.each_demand):
        colour, numbers = arcs.get(row, (RED, np.zeros(0, np.int64)))
        slot, arc = np.divmod(numbers, expansion.arcs)
        name = instance.transfers.name[case.demands.transfer[row]]
        sending = slot[expansion.is_link[arc]]
        transfers.append(Transfer(name, demand.release, demand.deadline, colour, sending))
    return network_picture(title, _LEGEND, network, transfers, expansion.slots)
