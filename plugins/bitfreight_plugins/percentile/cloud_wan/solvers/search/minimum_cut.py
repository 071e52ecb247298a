"""A slot's minimum cut, by push-relabel in waves from the slot's last flow.

A wave labels the clients by their distance from a site with room. Then, farthest first, each
client that is short takes the place of nearer ones, which passes its shortfall on to them.

The kernel's flow makes the routings of plans. This one only has to find cuts, millions of times,
so it keeps sets of sites and of clients as bits.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network
from bitfreight_plugins.percentile.cloud_wan.solvers.search.lanes import lowest_bit
from bitfreight_plugins.runtime.compiled import compiled_inline

_SHIFT = 6  # a word of a set has 2 ** 6 members
_LAST = 2**_SHIFT - 1
_NOISE = 1e-12


class Graph(NamedTuple):
    """The network, and every slot's last flow. A flow with too many edges keeps the first."""

    demand: Floats  # [slot, client]
    most: Floats  # [slot, site]
    period: Ints  # [slot]
    sites_of: Ints  # [period, client, word]
    clients_of: Ints  # [period, site, word]
    saved_count: Ints  # [slot]
    saved_ends: Ints  # [slot, position, (site, client)]
    saved_rate: Floats  # [slot, position]


class Flow(NamedTuple):
    """One thread's working space. The caller sets `limit`."""

    limit: Floats  # [site]
    room: Floats  # [site]
    unmet: Floats  # [client]
    rate: Floats  # [client, site]; it means nothing unless the client uses the site
    uses: Ints  # [client, word]
    users: Ints  # [site, word]
    sites: Ints  # the set that a search has reached
    clients: Ints  # likewise
    waiting: Ints  # the set of clients that are short, and not known to be cut off from all room
    site_distance: Ints
    client_distance: Ints
    site_queue: Ints
    client_queue: Ints


def new_graph(network: Network) -> Graph:
    slots, clients = network.demand.shape
    sites = network.most.shape[1]
    ends = network.edge_client, network.edge_site
    shape = slots, min(len(network.edge_site), 2 * (clients + sites))
    return Graph(
        demand=network.demand,
        most=network.most,
        period=network.period,
        sites_of=_sets(*ends, network.is_up, clients, sites),
        clients_of=_sets(*ends[::-1], network.is_up, sites, clients),
        saved_count=np.zeros(slots, np.int64),
        saved_ends=np.zeros((*shape, 2), np.int32),
        saved_rate=np.zeros(shape),
    )


def new_flow(graph: Graph) -> Flow:
    clients, site_words = graph.sites_of.shape[1:]
    sites, client_words = graph.clients_of.shape[1:]
    return Flow(
        limit=np.zeros(sites),
        room=np.zeros(sites),
        unmet=np.zeros(clients),
        rate=np.zeros((clients, sites)),
        uses=np.zeros((clients, site_words), np.int64),
        users=np.zeros((sites, client_words), np.int64),
        sites=np.zeros(site_words, np.int64),
        clients=np.zeros(client_words, np.int64),
        waiting=np.zeros(client_words, np.int64),
        site_distance=np.zeros(sites, np.int64),
        client_distance=np.zeros(clients, np.int64),
        site_queue=np.zeros(sites, np.int64),
        client_queue=np.zeros(clients, np.int64),
    )


def _sets(owner: Ints, member: Ints, is_up: Bools, owners: int, members: int) -> Ints:
    sets = np.zeros((len(is_up), owners, (members >> _SHIFT) + 1), np.int64)
    period = np.arange(len(is_up))[:, None]
    np.bitwise_or.at(sets, (period, owner, member >> _SHIFT), is_up << (member & _LAST))
    return sets


@compiled_inline
def shortfall(graph: Graph, slot: int, flow: Flow) -> float:
    """The Mb/s that the limits leave unmet. `mark_part` then gives the minimum cut."""
    period = graph.period[slot]
    _restore(graph, slot, flow)
    while True:
        short = 0.0
        _clear(flow.waiting)
        for client in range(len(flow.unmet)):
            is_short = flow.unmet[client] > _NOISE * graph.demand[slot, client]
            flow.waiting[client >> _SHIFT] |= np.int64(is_short) << (client & _LAST)
            short += flow.unmet[client] * is_short
        labelled = _label(graph.clients_of[period], flow) if short > 0 else 0
        if labelled == 0:
            break
        _push(graph.sites_of[period], flow, labelled)
    _save(graph, slot, flow)
    return short


@compiled_inline
def mark_part(graph: Graph, slot: int, flow: Flow) -> float:
    """Put the next part of the minimum cut into `flow.sites`, and return its clients' demand.

    A part is all that a client who is short can reach by displacing others. The demand is -1 if
    no part is left.
    """
    sites_of = graph.sites_of[graph.period[slot]]
    _clear(flow.sites)
    _clear(flow.clients)
    tail = 0
    for word in range(len(flow.waiting)):
        if tail == 0 and flow.waiting[word] != 0:
            flow.client_queue[0] = (word << _SHIFT) + lowest_bit(flow.waiting[word])
            flow.clients[word] = _bit(flow.client_queue[0])
            tail = 1
    head = 0
    demand = 0.0
    while head < tail:
        client = flow.client_queue[head]
        head += 1
        demand += graph.demand[slot, client]
        flow.waiting[client >> _SHIFT] &= ~_bit(client)
        found = _enqueue(sites_of[client], flow.sites, flow.site_queue, 0)
        for site in flow.site_queue[:found]:
            tail = _enqueue(flow.users[site], flow.clients, flow.client_queue, tail)
        if head == tail:  # others who are short may hang on the same sites
            for other in range(len(flow.unmet)):
                if has(flow.waiting, other) and _meet(sites_of[other], flow.sites):
                    flow.clients[other >> _SHIFT] |= _bit(other)
                    flow.client_queue[tail] = other
                    tail += 1
    return demand if tail else -1.0


@compiled_inline
def has(members: Ints, member: int) -> bool:
    return bool(members[member >> _SHIFT] >> (member & _LAST) & 1)


@compiled_inline
def _bit(member: int) -> int:
    return int(np.int64(1) << (member & _LAST))


@compiled_inline
def _clear(members: Ints) -> None:
    for word in range(len(members)):
        members[word] = 0


@compiled_inline
def _meet(members: Ints, others: Ints) -> bool:
    for word in range(len(members)):  # noqa: SIM110 (Numba has no generator expressions)
        if members[word] & others[word]:
            return True
    return False


@compiled_inline
def _enqueue(members: Ints, seen: Ints, queue: Ints, tail: int) -> int:
    """Add the members that have not been seen, and return the queue's new length."""
    for word in range(len(members)):
        new = members[word] & ~seen[word]
        seen[word] |= new
        while new != 0:
            queue[tail] = (word << _SHIFT) + lowest_bit(new)
            tail += 1
            new &= new - 1
    return tail


@compiled_inline
def _label(clients_of: Ints, flow: Flow) -> int:
    """Queue the clients by distance. Returns how many, up to the last one that is waiting."""
    _clear(flow.sites)
    _clear(flow.clients)
    site_tail = 0
    for site in range(len(flow.room)):
        has_room = np.int64(flow.room[site] > 0)
        flow.sites[site >> _SHIFT] |= has_room << (site & _LAST)
        flow.site_queue[site_tail] = site
        site_tail += int(has_room)
    site_head = 0
    client_head = 0
    client_tail = 0
    labelled = 0
    distance = 0
    while site_head < site_tail:
        for site in flow.site_queue[site_head:site_tail]:
            flow.site_distance[site] = distance
            client_tail = _enqueue(clients_of[site], flow.clients, flow.client_queue, client_tail)
        site_head = site_tail
        if _meet(flow.waiting, flow.clients):
            labelled = client_tail
        is_done = True
        for word in range(len(flow.waiting)):
            flow.waiting[word] &= ~flow.clients[word]
            is_done &= flow.waiting[word] == 0
        for client in flow.client_queue[client_head:client_tail]:
            flow.client_distance[client] = distance
            if not is_done:
                site_tail = _enqueue(flow.uses[client], flow.sites, flow.site_queue, site_tail)
        client_head = client_tail
        distance += 1
    return labelled


@compiled_inline
def _push(sites_of: Ints, flow: Flow, labelled: int) -> None:
    for position in range(labelled - 1, -1, -1):
        client = flow.client_queue[position]
        for word in range(len(flow.sites)):
            sites = sites_of[client, word] & flow.sites[word]
            while sites != 0 and flow.unmet[client] > 0:
                site = (word << _SHIFT) + lowest_bit(sites)
                sites &= sites - 1
                if flow.site_distance[site] > flow.client_distance[client]:
                    continue
                if flow.site_distance[site] > 0:
                    _displace(flow, client, site)
                amount = min(flow.unmet[client], flow.room[site])
                if amount > 0:
                    is_used = has(flow.uses[client], site)
                    flow.rate[client, site] = amount + flow.rate[client, site] * is_used
                    flow.uses[client, word] |= _bit(site)
                    flow.users[site, client >> _SHIFT] |= _bit(client)
                    flow.room[site] -= amount
                    flow.unmet[client] -= amount


@compiled_inline
def _displace(flow: Flow, client: int, site: int) -> None:
    """Make room at a full site for what the client lacks, at the cost of nearer clients."""
    wanted = flow.unmet[client]
    for word in range(len(flow.clients)):
        users = flow.users[site, word] & flow.clients[word]
        while users != 0 and wanted > 0:
            user = (word << _SHIFT) + lowest_bit(users)
            users &= users - 1
            if flow.client_distance[user] < flow.client_distance[client]:
                amount = min(wanted, flow.rate[user, site])
                wanted -= amount
                flow.unmet[user] += amount
                flow.rate[user, site] -= amount
                flow.room[site] += amount
                if flow.rate[user, site] == 0:
                    flow.users[site, word] &= ~_bit(user)
                    flow.uses[user, site >> _SHIFT] &= ~_bit(site)
    if wanted == 0:
        flow.room[site] = flow.unmet[client]  # whatever the sum's rounding


@compiled_inline
def _restore(graph: Graph, slot: int, flow: Flow) -> None:
    """Take up the slot's saved flow, as far as it fits the limits."""
    for client in range(len(flow.unmet)):
        flow.unmet[client] = graph.demand[slot, client]
    for site in range(len(flow.room)):
        flow.room[site] = flow.limit[site]
    flow.uses.fill(0)
    flow.users.fill(0)
    for position in range(graph.saved_count[slot]):
        site = graph.saved_ends[slot, position, 0]
        client = graph.saved_ends[slot, position, 1]
        rate = min(graph.saved_rate[slot, position], flow.room[site], flow.unmet[client])
        flow.rate[client, site] = rate
        flow.users[site, client >> _SHIFT] |= np.int64(rate > 0) << (client & _LAST)
        flow.uses[client, site >> _SHIFT] |= np.int64(rate > 0) << (site & _LAST)
        flow.room[site] -= rate
        flow.unmet[client] -= rate


@compiled_inline
def _save(graph: Graph, slot: int, flow: Flow) -> None:
    count = 0
    for client in range(len(flow.unmet)):
        for word in range(len(flow.sites)):
            sites = flow.uses[client, word]
            while sites != 0 and count < graph.saved_rate.shape[1]:
                site = (word << _SHIFT) + lowest_bit(sites)
                sites &= sites - 1
                graph.saved_ends[slot, count, 0] = site
                graph.saved_ends[slot, count, 1] = client
                graph.saved_rate[slot, count] = flow.rate[client, site]
                count += 1
    graph.saved_count[slot] = count
