"""A controller's decision: its form, and the rules that it must keep."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.online.view import Network, Seen
from bitfreight_plugins.runtime.wording import mbps
from bitfreight_plugins.spans import each_slot

# As a share of a size or a capacity. It is half of the checker's, so that a plan always passes.
TOLERANCE = 5e-7
_LARGEST_WHOLE = 2**53


class Bookings(NamedTuple):
    """Each row sends at a rate on a tree, in one lane and slot."""

    transfer: Ints
    slot: Ints
    lane: Ints
    rate: Floats
    tree: Trees  # indexed [row, node]

    def only(self, rows: Ints | Bools) -> "Bookings":
        return Bookings._make(column[rows] for column in self)


def no_bookings(nodes: int) -> Bookings:
    none = np.zeros(0, np.int64)
    return Bookings(none, none, none, np.zeros(0), np.zeros((0, nodes), np.int32))


def joined(parts: Sequence[Bookings]) -> Bookings:
    return Bookings._make(map(np.concatenate, zip(*parts, strict=True)))


def read_decision(decision: object, network: Network, seen: Seen) -> tuple[Bools, Bookings]:
    """Which rows of `seen` are admitted after this decision, and its bookings with a rate.

    Raises:
        BadDecision: If it is malformed, or if its bookings would break a rule of the problem.
    """
    keys = ("admit", *Bookings._fields)
    if not isinstance(decision, Mapping):
        raise bf.BadDecision(
            f"the decision is of type {type(decision).__name__}; "
            f"give a mapping with the keys {', '.join(keys)}"
        )
    for key in decision:
        if key not in keys:
            raise bf.BadDecision(f"the decision has the key {key!r}; use {', '.join(keys)}")
    is_admitted = seen.release < seen.slot
    is_admitted[_wholes(decision, "admit", (-1,), 0, len(seen.size))] = True
    bookings = _read_bookings(decision, network, seen)
    _check_transfers(bookings, seen, is_admitted)
    _check_trees(bookings, network, seen)
    bookings = bookings.only(bookings.rate > 0)
    _check_lanes(bookings, seen)
    _check_room(bookings, network)
    return is_admitted, bookings


def _read_bookings(decision: Mapping[str, Any], network: Network, seen: Seen) -> Bookings:
    transfer = _wholes(decision, "transfer", (-1,), 0, len(seen.size))
    rows = len(transfer)
    slot = np.full(rows, seen.slot)
    if "slot" in decision:
        slot = _wholes(decision, "slot", (rows,), seen.slot, network.slots)
    lane = _wholes(decision, "lane", (rows,), 0, min(network.max_trees, _LARGEST_WHOLE))
    rate = _numbers(decision, "rate", (rows,))
    _require(
        np.isfinite(rate) & (rate >= 0),
        lambda row: f"rate[{row}] is {rate[row]:g}; give a finite rate of 0 or more",
    )
    tree = _wholes(decision, "tree", (rows, len(network.nodes)), -1, len(network.tail))
    return Bookings(transfer, slot, lane, rate, tree.astype(np.int32))


def _numbers(decision: Mapping[str, Any], key: str, shape: tuple[int, ...]) -> Floats:
    """A length of -1 allows any. A key that is left out has no rows."""
    try:
        values = np.asarray(decision.get(key, ()))
    except ValueError:
        raise bf.BadDecision(f"the rows of {key} differ in length; give an array") from None
    if values.size == 0 and shape[0] <= 0:
        return np.zeros((0, *shape[1:]))
    if values.dtype.kind not in "iuf":
        raise bf.BadDecision(f"{key} holds values of type {values.dtype}; give numbers")
    if values.shape != (shape if shape[0] >= 0 else (values.size,)):
        wanted = f"the shape {shape}" if shape[0] >= 0 else "a flat list"
        raise bf.BadDecision(f"{key} has the shape {values.shape}; give {wanted}")
    return values.astype(np.float64)


def _wholes(
    decision: Mapping[str, Any], key: str, shape: tuple[int, ...], least: int, below: int
) -> Ints:
    values = _numbers(decision, key, shape)
    wanted = f"a whole number from {least} to {below - 1}" if least < below else "no rows"

    def describe(at: int) -> str:
        place = ", ".join(map(str, np.unravel_index(at, values.shape)))
        return f"{key}[{place}] is {values.flat[at]:g}; give {wanted}"

    _require((values == np.floor(values)) & (least <= values) & (values < below), describe)
    return values.astype(np.int64)


def _check_transfers(bookings: Bookings, seen: Seen, is_admitted: Bools) -> None:
    transfer = bookings.transfer
    hard = seen.hard_deadline[transfer]
    is_idle = bookings.rate == 0
    _require(
        is_idle | is_admitted[transfer],
        lambda row: f"{_name(bookings, row)} is not admitted; add it to admit, or send nothing",
    )
    _require(
        is_idle | (bookings.slot < hard),
        lambda row: f"{_name(bookings, row)} is too late; send before slot {hard[row]}",
    )
    total = np.bincount(transfer, bookings.rate, len(seen.size))
    _require(
        total <= seen.left + TOLERANCE * seen.size,
        lambda row: (
            f"the rates of transfer {row} add up to {total[row]:.9g}, "
            f"but it has only {seen.left[row]:.9g} left; send less"
        ),
    )


def _check_trees(bookings: Bookings, network: Network, seen: Seen) -> None:
    tree = bookings.tree
    nodes = np.arange(len(network.nodes))
    is_idle = bookings.rate == 0
    is_on = tree >= 0
    source = seen.source[bookings.transfer, None]
    # A node off the tree is its own parent. Each step doubles how far back a node looks.
    ancestor = np.where(is_on, np.append(network.tail, 0)[tree], nodes)
    for _ in range(len(nodes).bit_length()):
        ancestor = np.take_along_axis(ancestor, ancestor, axis=1)
    is_joined = (np.append(network.head, 0)[tree] == nodes) & (ancestor == source)
    _require(
        is_idle | (~is_on | (is_joined & (nodes != source))).all(axis=1),
        lambda row: (
            f"the arcs of {_name(bookings, row)} do not form a tree from its source; "
            "give the arc by which the tree enters each node, or -1"
        ),
    )
    first = seen.first_destination
    row, place = each_slot(first[bookings.transfer], first[bookings.transfer + 1])
    destination = seen.destinations[place]
    _require(
        is_idle[row] | is_on[row, destination],
        lambda at: (
            f"the tree of {_name(bookings, row[at])} does not reach "
            f"{network.nodes[destination[at]]!r}; give one that reaches every destination"
        ),
    )


def _check_lanes(bookings: Bookings, seen: Seen) -> None:
    count = len(seen.held_lane)
    before = np.full(count, seen.slot - 1)
    held = Bookings(seen.held_transfer, before, seen.held_lane, np.zeros(count), seen.held_tree)
    uses = joined([held, bookings])
    uses = uses.only(np.lexsort((uses.slot, uses.lane, uses.transfer)))
    is_same_lane = (np.diff(uses.transfer) == 0) & (np.diff(uses.lane) == 0)
    _require(
        ~is_same_lane | (np.diff(uses.slot) > 0),
        lambda row: f"{_name(uses, row)} sends twice; give each tree of a slot its own lane",
    )
    is_reroute = is_same_lane & np.diff(uses.tree, axis=0).any(axis=1)
    reroutes = np.bincount(uses.transfer[1:][is_reroute], minlength=len(seen.size))
    _require(
        (seen.reroutes_left < 0) | (reroutes <= seen.reroutes_left),
        lambda row: (
            f"the re-routes of transfer {row} come to {reroutes[row]}, but it has "
            f"{seen.reroutes_left[row]} left; keep its lanes on the trees that they hold"
        ),
    )


def _check_room(bookings: Bookings, network: Network) -> None:
    arcs = len(network.pool)
    row, node = np.nonzero(bookings.tree >= 0)
    cell = bookings.slot[row] * arcs + network.pool[bookings.tree[row, node]]
    cells, place = np.unique(cell, return_inverse=True)
    load = np.bincount(place, bookings.rate[row])
    room = network.room.flat[cells]

    def describe(at: int) -> str:
        slot, arc = divmod(int(cells[at]), arcs)
        return (
            f"arc {arc}, from {network.nodes[network.tail[arc]]!r} to "
            f"{network.nodes[network.head[arc]]!r}, would carry {mbps(load[at])} in slot {slot}, "
            f"but the realtime flows and their protection leave {mbps(room[at])}; send less on it"
        )

    _require(load <= room + TOLERANCE * network.capacity.flat[cells], describe)


def _name(bookings: Bookings, row: int) -> str:
    transfer, slot, lane = (column[row] for column in bookings[:3])
    return f"transfer {transfer} (slot {slot}, lane {lane})"


def _require(holds: Bools, describe: Callable[[int], str]) -> None:
    if not holds.all():
        raise bf.BadDecision(describe(int(np.argmin(holds))))
