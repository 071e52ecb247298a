"""Ruin and recreate: make way for one transfer, then fit back in whatever fits.

A packing is judged by its profit less a part of what it uses at the links' prices. That gives a
slope towards packings that leave room where it is scarce.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.algorithms.annealing import metropolis_threshold
from bitfreight_plugins.algorithms.random_numbers import draw, draw_below
from bitfreight_plugins.multicast.solvers.inserting import Bench, insert_cheaply, insert_early
from bitfreight_plugins.multicast.solvers.network import Bulk, Graph
from bitfreight_plugins.multicast.solvers.packing import (
    Packing,
    copy_transfer,
    occupy,
    own,
    profit_at,
    take_out,
)
from bitfreight_plugins.multicast.solvers.steiner import grow_tree
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part

_CHARGE = 0.3  # the part of the prices that counts against a packing
_MOST_RIVALS = 4
_NOISE = 0.4
_TRIES = 0.3
_MOST_CAUTION = 3.0


class Guide(NamedTuple):
    price: Floats  # for each Mb/s; above 0 everywhere
    appeal: Floats  # by transfer, from 0 to 1: how likely it is to be in a good plan


class Pad(NamedTuple):
    """Room to work in. `moved` lists the transfers that a move has changed."""

    undo: Packing
    moved: Ints
    key: Floats
    rng_state: Ints
    price: Floats


@compiled_in_place
def anneal(
    graph: Graph,
    bulk: Bulk,
    packing: Packing,
    best: Packing,
    bench: Bench,
    pad: Pad,
    guide: Guide,
    temperature: float,
    moves: int,
) -> bool:
    """Says whether `best` got the pieces of a packing with more profit. Its room is not kept."""
    record = before = _profit(bulk, best)
    for _ in range(moves):
        gain, moved = _move(graph, bulk, packing, bench, pad, guide)
        if -gain > metropolis_threshold(temperature, 1 - draw(pad.rng_state)):
            for transfer in pad.moved[:moved]:
                take_out(graph, packing, transfer)
                copy_transfer(pad.undo, packing, transfer)
                occupy(graph, packing, transfer, 1.0)
        elif _profit(bulk, packing) > record * (1 + 1e-12):
            record = _profit(bulk, packing)
            for transfer in range(len(bulk.size)):
                copy_transfer(packing, best, transfer)
    return record > before


@compiled_part
def _move(
    graph: Graph, bulk: Bulk, packing: Packing, bench: Bench, pad: Pad, guide: Guide
) -> tuple[float, int]:
    """Returns the gain, and how many transfers were moved."""
    count = len(bulk.size)
    chosen = draw_below(pad.rng_state, count)
    while draw(pad.rng_state) >= guide.appeal[chosen]:
        chosen = draw_below(pad.rng_state, count)
    start, end = bulk.release[chosen], bulk.hard[chosen]
    _mark_rivals(graph, bulk, packing, bench, pad, guide, chosen)
    gain, moved = 0.0, 0
    for step in range(2 + draw_below(pad.rng_state, _MOST_RIVALS)):
        transfer = int(pad.key.argmax()) if step else chosen
        if step and pad.key[transfer] <= 0:
            break
        pad.key[transfer], pad.moved[moved] = 0.0, transfer
        moved += 1
        gain -= _merit(graph, bulk, packing, guide, transfer)
        for piece in range(
            packing.first[transfer], packing.first[transfer] + packing.pieces[transfer]
        ):
            start, end = min(start, packing.slot[piece]), max(end, packing.slot[piece] + 1)
        copy_transfer(packing, pad.undo, transfer)
        take_out(graph, packing, transfer)

    for slot in range(start, end):
        for arc in range(len(graph.pool)):
            pad.price[slot, arc] = guide.price[slot, arc] * (1 + _NOISE * draw(pad.rng_state))
    for transfer in range(count):
        is_near = bulk.release[transfer] < end and bulk.hard[transfer] > start
        is_tried = (
            is_near
            and packing.last[transfer] < 0
            and draw(pad.rng_state) < guide.appeal[transfer] * _TRIES
        )
        pad.key[transfer] = is_tried * guide.appeal[transfer] * draw(pad.rng_state)
    for transfer in pad.moved[:moved]:
        pad.key[transfer] = 1 + guide.appeal[transfer] * draw(pad.rng_state)
    pad.key[chosen] = 3.0
    while True:
        transfer = int(pad.key.argmax())
        if pad.key[transfer] <= 0:
            return gain, moved
        is_new, pad.key[transfer] = pad.key[transfer] < 1, 0.0
        if _insert(graph, bulk, packing, bench, pad, guide, transfer):
            gain += _merit(graph, bulk, packing, guide, transfer)
            if is_new:
                pad.undo.pieces[transfer], pad.undo.last[transfer] = 0, -1
                pad.moved[moved] = transfer
                moved += 1
        elif transfer == chosen and pad.undo.last[chosen] < 0:
            return -np.inf, moved


@compiled_part
def _mark_rivals(
    graph: Graph, bulk: Bulk, packing: Packing, bench: Bench, pad: Pad, guide: Guide, chosen: int
) -> None:
    """Give a random key to each transfer that is in the way of a tree that `chosen` would like."""
    start, end = bulk.release[chosen], bulk.hard[chosen]
    price, wanted = guide.price[start + draw_below(pad.rng_state, end - start)], bench.tree[start]
    for arc in range(len(graph.pool)):
        bench.weight[arc] = price[graph.pool[arc]] * (0.2 + draw(pad.rng_state))
    source, targets = bulk.source[chosen], bulk.destinations[own(bulk, chosen)]
    grow_tree(graph, bench.weight, source, targets, wanted, bench.scratch)
    for arc in range(len(graph.pool)):
        bench.weight[arc] = 0.0
    for arc in wanted:
        if arc >= 0:
            bench.weight[graph.pool[arc]] = 1.0
    for rival in range(len(bulk.size)):
        overlap = 0.0
        for piece in range(packing.first[rival], packing.first[rival] + packing.pieces[rival]):
            if start <= packing.slot[piece] < end:
                for arc in packing.tree[piece]:
                    if arc >= 0:
                        overlap += packing.rate[piece] * bench.weight[graph.pool[arc]]
        pad.key[rival] = overlap and overlap * draw(pad.rng_state) ** 2


@compiled_part
def _insert(
    graph: Graph, bulk: Bulk, packing: Packing, bench: Bench, pad: Pad, guide: Guide, transfer: int
) -> bool:
    latest, caution = bulk.hard[transfer] - 1, _MOST_CAUTION * draw(pad.rng_state)
    # The widest trees are wasteful, but can fit where few lanes or a tight fit defeat the cheap.
    if draw(pad.rng_state) < (0.5 if bulk.lanes < 4 else 0.03):
        fits = insert_early(graph, bulk, packing, bench, transfer, pad.price)
    else:
        fits = insert_cheaply(graph, bulk, packing, bench, transfer, pad.price, latest, caution)
    if not fits:
        return False
    if _merit(graph, bulk, packing, guide, transfer) > 0:
        return True
    take_out(graph, packing, transfer)
    return False


@compiled_part
def _merit(graph: Graph, bulk: Bulk, packing: Packing, guide: Guide, transfer: int) -> float:
    used = 0.0
    for piece in range(packing.first[transfer], packing.first[transfer] + packing.pieces[transfer]):
        price = guide.price[packing.slot[piece]]
        for arc in packing.tree[piece]:
            if arc >= 0:
                used += packing.rate[piece] * price[graph.pool[arc]]
    return profit_at(bulk, transfer, packing.last[transfer]) - _CHARGE * used


@compiled_part
def _profit(bulk: Bulk, packing: Packing) -> float:
    total = 0.0
    for transfer in range(len(bulk.size)):
        total += profit_at(bulk, transfer, packing.last[transfer])
    return total
