"""The checker. It works from the instance alone, and shares no code with any solver."""

import numpy as np

import bitfreight as bf
from bitfreight import Floats, Ints
from bitfreight_plugins.store_forward.holdings import Holding, holdings, in_storage
from bitfreight_plugins.store_forward.instance import StoreForwardInstance


def check(instance: StoreForwardInstance, plan: bf.Plan) -> bf.Verdict:
    audit = bf.Audit()
    _check_rows(instance, plan, audit)
    if not audit.clean:  # the rest looks rows up by their direction and slot
        return audit.verdict({})
    is_used = plan["sends"]["volume_gb"] > 0
    transfer, slot, link, tail, head, volume = (
        plan["sends"][name][is_used]
        for name in ("transfer", "slot", "link", "from", "to", "volume_gb")
    )
    transfers = instance.transfers
    nodes = instance.nodes
    arrives = head == transfers.destination[transfer]
    delivered = np.bincount(transfer[arrives], volume[arrives], len(transfers))
    audit.equal("delivery", delivered, transfers.size, transfers.name.__getitem__, "GB")

    direction = instance.links.direction_of(link, tail, head)
    link_cost, paid_for_gb = _check_links(instance, direction, slot, volume, audit)
    handling_cost = _check_throughput(instance, tail, slot, volume, audit)
    stored = _check_storage(instance, plan, audit)
    held_in, held_at = np.nonzero(stored)
    gb_hours = stored[held_in, held_at] * instance.slot_hours
    finish = (slot + np.maximum(instance.links.delay[link], 1))[arrives]
    return audit.verdict(
        {
            "links": link_cost,
            "handling": handling_cost,
            "storage": float(nodes.storage_price_per_gb_hour.at(held_at, held_in) @ gb_hours),
            "flat_fees": nodes.storage_flat_fee[stored.any(axis=0)].sum(),
        },
        {
            "delivered_gb": delivered.sum(),
            "sent_gb": volume.sum(),
            "already_paid_gb": paid_for_gb,
            "stored_gb_hours": gb_hours.sum(),
            "peak_storage_gb": stored.sum(axis=1).max(),
            "delivered_by_slot": finish.max(initial=0),
        },
    )


def _check_rows(instance: StoreForwardInstance, plan: bf.Plan, audit: bf.Audit) -> None:
    sends = plan["sends"]
    transfers = instance.transfers
    names = instance.nodes.name
    transfer = sends["transfer"]
    slot = sends["slot"]
    link = sends["link"]
    tail = sends["from"]
    head = sends["to"]
    idle = sends["volume_gb"] <= 0

    def send(row: int) -> str:
        return (
            f"{transfers.name[transfer[row]]} in slot {slot[row]} on link {link[row]}, "
            f"from {names[tail[row]]} to {names[head[row]]}"
        )

    audit.at_least("no negative volume", sends["volume_gb"], 0, send, "GB")
    goes_there = instance.links.direction_of(link, tail, head) >= 0
    audit.require("link direction", idle | goes_there, send, "the link does not go that way")
    is_released = slot >= transfers.release[transfer]
    audit.require("release", idle | is_released, send, "the transfer is not released yet")
    is_in_time = slot + np.maximum(instance.links.delay[link], 1) <= instance.deadlines[transfer]
    audit.require("deadline", idle | is_in_time, send, "it would arrive after the deadline")
    is_absorbed = tail == transfers.destination[transfer]
    audit.require("destination absorbs", idle | ~is_absorbed, send, "it leaves its destination")


def _check_links(
    instance: StoreForwardInstance, direction: Ints, slot: Ints, volume: Floats, audit: bf.Audit
) -> tuple[float, float]:
    """The links' cost, and the volume that rides on bandwidth already paid for."""
    links = instance.links
    pool, slot, volume = _totals(links.directions.pool[direction], slot, volume, instance.slots)
    link = links.directions.link[pool]
    load = links.load.at(link, slot)
    audit.at_most(
        "link capacity",
        volume,
        np.maximum(links.capacity.at(link, slot) - load, 0) * instance.gb_per_mbps,
        lambda row: f"{instance.describe_direction(int(pool[row]))} in slot {slot[row]}",
        "GB",
    )
    allowance = np.maximum(instance.paid_mbps[link] - load, 0) * instance.gb_per_mbps
    # Or rounding alone would put a price on a plan that fills its allowance and is free.
    rounding = 1e-3 * np.minimum(volume, allowance)
    billed = audit.without_noise(np.maximum(volume - allowance, 0), rounding)
    billed = np.where(allowance > 0, billed, volume)
    return float(links.price_per_gb.at(link, slot) @ billed), float((volume - billed).sum())


def _check_throughput(
    instance: StoreForwardInstance, node: Ints, slot: Ints, volume: Floats, audit: bf.Audit
) -> float:
    nodes = instance.nodes
    node, slot, volume = _totals(node, slot, volume, instance.slots)
    audit.at_most(
        "node throughput",
        volume,
        nodes.throughput.at(node, slot) * instance.gb_per_mbps,
        lambda row: f"{nodes.name[node[row]]} in slot {slot[row]}",
        "GB",
    )
    return float(nodes.handling_price_per_gb.at(node, slot) @ volume)


def _check_storage(instance: StoreForwardInstance, plan: bf.Plan, audit: bf.Audit) -> Floats:
    """What all transfers store together, indexed `[slot, node]`."""
    nodes = instance.nodes
    stored = np.zeros((instance.slots, len(nodes)))
    for holding in holdings(instance, plan, audit):
        _check_holding(instance, holding, audit)
        volume = in_storage(instance, holding)
        slot, at = np.nonzero(volume > 0)
        np.add.at(stored, (holding.release + slot, holding.nodes[at]), volume[slot, at])
    slot, node = np.nonzero(stored)
    audit.at_most(
        "storage",
        stored[slot, node],
        nodes.storage.at(node, slot),
        lambda row: f"{nodes.name[node[row]]} in slot {slot[row]}",
        "GB",
    )
    return stored


def _check_holding(instance: StoreForwardInstance, holding: Holding, audit: bf.Audit) -> None:
    names = instance.transfers.name
    audit.at_most(
        "sends only what it has",
        -holding.volume_gb,
        0,
        lambda slot, at: (
            f"{names[holding.transfers[at]]} at {instance.nodes.name[holding.nodes[at]]}, "
            f"shortfall by slot {holding.release + slot}"
        ),
        "GB",
    )


def _totals(thing: Ints, slot: Ints, volume: Floats, slots: int) -> tuple[Ints, Ints, Floats]:
    """One row for each thing and slot that occur."""
    keys, row = np.unique(thing * slots + slot, return_inverse=True)
    return keys // slots, keys % slots, np.bincount(row, volume, len(keys)).astype(np.float64)
