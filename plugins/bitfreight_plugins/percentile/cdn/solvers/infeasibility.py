"""Says what is short in a slot whose customers do not fit."""

import numpy as np

from bitfreight import Ints
from bitfreight_plugins.percentile.cdn.instance import CdnInstance
from bitfreight_plugins.percentile.cdn.kernel.network import Network, open_routes, path_up
from bitfreight_plugins.percentile.cdn.kernel.packing import Packing
from bitfreight_plugins.runtime.wording import list_rows, mbps


def explain(instance: CdnInstance, network: Network, packing: Packing) -> str:
    slot = packing.slot
    demand = network.demand[packing.slot]

    def customer(row: int) -> str:
        return f"{instance.customers.name[row]} ({mbps(demand[row])})"

    def server(row: int) -> str:
        return f"{instance.servers.name[row]} ({mbps(instance.servers.capacity[row][slot])})"

    cut_off = np.setdiff1d(packing.left_out, network.route_customer[open_routes(network, slot)])
    sentences = [
        f"In slot {slot}, at least {mbps(packing.shortfall)} of demand cannot be served, "
        "as each customer needs room for all of its demand on one edge server."
    ]
    if len(cut_off):
        sentences.append(f"No edge server is within reach of: {list_rows(cut_off, customer)}.")
    rivals, full = _conflict_set(network, packing)
    if len(full):
        sentences.append(f"These customers do not all fit: {list_rows(rivals, customer)}.")
        sentences.append(f"These capacities limit them: {list_rows(full, server)}.")
    return " ".join(sentences)


def _conflict_set(network: Network, packing: Packing) -> tuple[Ints, Ints]:
    """The customers left out and those in their way, in turn, and the servers too full for them."""
    slot = packing.slot
    demand = network.demand[packing.slot]
    room = network.capacity[slot].copy()
    guests = [list[int]() for _ in network.parent]
    for who, edge in enumerate(packing.servers.tolist()):
        for server, share in path_up(network, network.miss_rate[slot], edge):
            room[server] -= share * demand[who]
            guests[server].append(who)
    routes = open_routes(network, slot)
    rivals = np.intersect1d(packing.left_out, network.route_customer[routes]).tolist()
    known = set(rivals)
    full = set[int]()
    for who in rivals:  # which grows
        for edge in network.route_server[routes[network.route_customer[routes] == who]].tolist():
            for server, share in path_up(network, network.miss_rate[slot], edge):
                if who not in guests[server] and share * demand[who] > room[server]:
                    full.add(server)
                    rivals.extend(set(guests[server]) - known)
                    known.update(guests[server])
    return np.array(sorted(rivals), np.int64), np.array(sorted(full), np.int64)
