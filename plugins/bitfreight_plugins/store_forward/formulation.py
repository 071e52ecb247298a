"""The exact program, for other solvers: a flow for each transfer over the time-expanded network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.spans import each_slot
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


class _Steps(NamedTuple):
    """Each transfer in each slot of its window, with its rows `[step, node]` of flow balance."""

    transfer: Ints
    slot: Ints
    slots_left: Ints
    balance: Ints


def formulate(
    instance: StoreForwardInstance, model: bf.LinearModel
) -> Callable[[Floats], bf.PlanTables]:
    links = instance.links
    nodes = instance.nodes
    transfers = instance.transfers
    ways = links.directions
    windows = (instance.deadlines - transfers.release).sum()
    model.expect(float(windows) * 5 * (len(ways.link) + len(nodes)))
    steps = _add_balance(instance, model)
    _add_storage(instance, model, steps)

    destination = transfers.destination[steps.transfer, None]
    arrives = ways.head == destination
    # What reaches a relay needs one more slot, in which it is sent on.
    is_in_time = links.delay[ways.link] + ~arrives <= steps.slots_left[:, None]
    step, way = np.nonzero(is_in_time & (ways.tail != destination))
    transfer = steps.transfer[step]
    slot = steps.slot[step]
    link, tail, head, _ = (column[way] for column in ways)
    has_allowance = instance.paid_mbps[link] > links.load.at(link, slot)
    price = np.where(has_allowance, 0, links.price_per_gb.at(link, slot))
    send = model.variables(
        "send",
        (transfers.name, transfer),
        ("t", slot),
        ("link", link),
        (nodes.name, tail),
        (nodes.name, head),
        objective=price + nodes.handling_price_per_gb.at(tail, slot),
    )
    model.add(steps.balance[step, tail], send)
    goes_on = ~arrives[step, way]
    arrival = step + links.delay[link]
    model.add(steps.balance[arrival[goes_on], head[goes_on]], send[goes_on], -1)
    _add_links(instance, model, ways.pool[way], slot, send)
    node, when, cell = _cells(tail, slot, instance.slots)
    most = nodes.throughput.at(node, when) * instance.gb_per_mbps
    model.add(model.at_most("throughput", ("t", when), (nodes.name, node), limit=most)[cell], send)

    def plan_of(values: Floats) -> bf.PlanTables:
        volume = values[send]
        at_once = np.flatnonzero((volume > 0) & (links.delay[link] == 0))
        first = step[at_once] * len(nodes)
        volume[at_once] = _acyclic(first + tail[at_once], first + head[at_once], volume[at_once])
        columns = {"transfer": transfer, "slot": slot, "link": link, "from": tail, "to": head}
        sends = {key: column[volume > 0] for key, column in columns.items()}
        return {"sends": {**sends, "volume_gb": volume[volume > 0]}}

    return plan_of


def _add_balance(instance: StoreForwardInstance, model: bf.LinearModel) -> _Steps:
    """What a node sends and keeps is what it had and receives. A destination's rows stay empty."""
    transfers = instance.transfers
    transfer, slot = each_slot(transfers.release, instance.deadlines)
    node = np.arange(len(instance.nodes))
    is_first = slot == transfers.release[transfer]
    balance = model.equal(
        "balance",
        (transfers.name, transfer[:, None]),
        ("t", slot[:, None]),
        (instance.nodes.name, node),
        to=(is_first * transfers.size[transfer])[:, None]
        * (node == transfers.source[transfer, None]),
    )
    return _Steps(transfer, slot, instance.deadlines[transfer] - slot, balance)


def _add_storage(instance: StoreForwardInstance, model: bf.LinearModel, steps: _Steps) -> None:
    nodes = instance.nodes
    transfers = instance.transfers
    every = np.arange(len(nodes))
    waits_free = np.array([kind == "free" for kind in transfers.source_storage], bool)
    is_free = every == np.where(waits_free, transfers.source, -1)[steps.transfer, None]
    may_keep = is_free | (nodes.storage.by_slot()[steps.slot] > 0)
    may_keep &= every != transfers.destination[steps.transfer, None]
    step, node = np.nonzero(may_keep & (steps.slots_left[:, None] > 1))
    transfer = steps.transfer[step]
    slot = steps.slot[step]
    is_stored = ~is_free[step, node]
    price = nodes.storage_price_per_gb_hour.at(node, slot) * instance.slot_hours * is_stored
    axes = ((transfers.name, transfer), ("t", slot), (nodes.name, node))
    keep = model.variables("keep", *axes, objective=price)
    model.add(steps.balance[step, node], keep)
    model.add(steps.balance[step + 1, node], keep, -1)

    at, when, cell = _cells(node[is_stored], slot[is_stored], instance.slots)
    room = nodes.storage.at(at, when)
    storage = model.at_most("storage", ("t", when), (nodes.name, at), limit=room)
    model.add(storage[cell], keep[is_stored])

    has_fee = is_stored & (nodes.storage_flat_fee[node] > 0)
    payers, payer = np.unique(node[has_fee], return_inverse=True)
    pays = model.binaries(
        "pays_fee", (nodes.name, payers), objective=nodes.storage_flat_fee[payers]
    )
    needs_fee = model.at_most("needs_fee", *((names, rows[has_fee]) for names, rows in axes))
    most = np.minimum(transfers.size[transfer], nodes.storage.at(node, slot))
    model.add(needs_fee, keep[has_fee])
    model.add(needs_fee, pays[payer], -most[has_fee])


def _add_links(
    instance: StoreForwardInstance, model: bf.LinearModel, pool: Ints, slot: Ints, send: Ints
) -> None:
    """Capacities, and the price of what goes beyond `paid_up_to`."""
    links = instance.links
    names = instance.nodes.name
    pool, slot, cell = _cells(pool, slot, instance.slots)
    link, tail, head, _ = (column[pool] for column in links.directions)
    axes = (("t", slot), ("link", link), (names, tail), (names, head))
    load = links.load.at(link, slot)
    room = np.maximum(links.capacity.at(link, slot) - load, 0) * instance.gb_per_mbps
    model.add(model.at_most("capacity", *axes, limit=room)[cell], send)

    allowance = (instance.paid_mbps[link] - load) * instance.gb_per_mbps
    price = links.price_per_gb.at(link, slot)
    may_exceed = (allowance > 0) & (allowance < room) & (price > 0)
    paid = model.at_most("paid_up_to", *axes, limit=np.where(may_exceed, allowance, np.inf))
    billed = model.variables(
        "billed",
        *((labels, rows[may_exceed]) for labels, rows in axes),
        objective=price[may_exceed],
    )
    model.add(paid[cell], send)
    model.add(paid[may_exceed], billed, -1)


def _cells(thing: Ints, slot: Ints, slots: int) -> tuple[Ints, Ints, Ints]:
    """Each thing and slot that occur, and which of those each entry is."""
    keys, cell = np.unique(thing * slots + slot, return_inverse=True)
    return keys // slots, keys % slots, cell


def _acyclic(tail: Ints, head: Ints, volume: Floats) -> Floats:
    """The flow without what goes round within a slot, which a solver may leave on free links."""
    import networkx as nx

    graph = nx.MultiDiGraph()
    graph.add_edges_from(zip(tail.tolist(), head.tolist(), range(len(tail)), strict=True))
    for members in [one for one in nx.strongly_connected_components(graph) if len(one) > 1]:
        part = graph.subgraph(members).copy()
        while not nx.is_directed_acyclic_graph(part):
            cycle = nx.find_cycle(part)
            arcs = [arc for _, _, arc in cycle]
            volume[arcs] -= volume[arcs].min()
            part.remove_edges_from(edge for edge in cycle if volume[edge[2]] == 0)
    return volume
