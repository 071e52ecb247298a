"""A solution in the solvers' own terms, and the plan that it stands for."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import bitfreight as bf
from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.instance import MulticastInstance
from bitfreight_plugins.multicast.kernel.network import Network


class Sends(NamedTuple):
    """Positive rates, in any order. A transfer has a tree at most once in a slot."""

    transfer: Ints
    slot: Ints
    rate: Floats
    tree: Trees  # indexed [row, node]

    def only(self, rows: Ints | Bools) -> "Sends":
        return Sends(self.transfer[rows], self.slot[rows], self.rate[rows], self.tree[rows])


def joined(nodes: int, parts: Sequence[Sends] = ()) -> Sends:
    """All rows of the `parts`. With no part, it is the schedule that rejects every transfer."""
    none = np.zeros(0, np.int64)
    nothing = Sends(none, none, np.zeros(0), np.zeros((0, nodes), np.int32))
    return Sends._make(map(np.concatenate, zip(nothing, *parts, strict=True)))


def load_of(network: Network, slot: Ints, rate: Floats, trees: Trees) -> Floats:
    """What rates on trees or paths put on the links, of shape `[slots, arcs]`.

    Args:
        network: The network.
        slot: Of shape `[rows]`.
        rate: Of shape `[rows]`, in Mb/s.
        trees: Of shape `[rows, nodes]`.
    """
    row, node = np.nonzero(trees >= 0)
    cell = slot[row] * len(network.graph.pool) + network.graph.pool[trees[row, node]]
    load = np.bincount(cell, rate[row], network.capacity.size).astype(np.float64)
    return load.reshape(network.capacity.shape)


def last_slots(network: Network, sends: Sends) -> Ints:
    """The last slot in which each transfer sends, or -1 if it is rejected."""
    last = np.full(len(network.bulk.size), -1)
    np.maximum.at(last, sends.transfer, sends.slot)
    return last


def lanes_of(network: Network, sends: Sends) -> tuple[Ints, Bools]:
    """A lane for each row, and for each transfer whether it keeps to the lanes and re-routes."""
    bulk = network.bulk
    shape = _numbered(sends.tree)[1]
    order = np.lexsort((sends.slot, sends.transfer))
    keys = (sends.transfer * len(network.capacity) + sends.slot)[order]
    lane = np.empty(len(order), np.int64)
    fits = np.ones(len(bulk.size), bool)
    lane[order] = np.arange(len(order)) - np.searchsorted(keys, keys)
    fits[sends.transfer[lane >= bulk.lanes]] = False
    starts = np.searchsorted(sends.transfer[order], np.arange(len(bulk.size) + 1))
    for transfer in np.flatnonzero(fits & (np.diff(starts) > 0)).tolist():
        rows = order[starts[transfer] : starts[transfer + 1]]
        lane[rows], reroutes = keep_trees(sends.slot[rows], shape[rows], bulk.lanes)
        fits[transfer] = reroutes <= bulk.reroutes
    return lane, fits


def keep_trees(slots: Ints, trees: Ints, lanes: int) -> tuple[list[int], int]:
    """The fewest re-routes, by Belady's rule: a lane gives up the tree that is needed last."""
    uses = list(zip(slots.tolist(), trees.tolist(), strict=True))
    lane_of: dict[int, int] = {}
    last_sent: dict[int, int] = {}
    chosen = []
    reroutes = 0
    for row, (slot, tree) in enumerate(uses):
        if tree not in lane_of and len(lane_of) == lanes:
            needed = {later: when for when, later in reversed(uses[row:])}
            idle = [held for held in lane_of if last_sent[held] < slot]
            lane_of[tree] = lane_of.pop(max(idle, key=lambda held: needed.get(held, np.inf)))
            reroutes += 1
        chosen.append(lane_of.setdefault(tree, len(lane_of)))
        last_sent[tree] = slot
    return chosen, reroutes


def to_plan(
    instance: MulticastInstance, network: Network, sends: Sends, paths: Trees
) -> bf.PlanTables:
    """The tables of the plan. `paths` has a row for each of `network.realtime`."""
    directions = instance.links.directions
    active = instance.active_flows

    def arcs(trees: Trees) -> tuple[Ints, dict[str, Ints]]:
        row, node = np.nonzero(trees >= 0)
        link, tail, head, _ = (column[trees[row, node]] for column in directions)
        return row, {"link": link, "from": tail, "to": head}

    sends = sends.only(np.lexsort((sends.slot, sends.transfer)))
    distinct, number = _numbered(sends.tree)
    tree, tree_arcs = arcs(distinct)
    path, path_arcs = arcs(paths)
    return {
        "trees": {"tree": tree, **tree_arcs},
        "sends": {
            "transfer": sends.transfer,
            "slot": sends.slot,
            "lane": lanes_of(network, sends)[0],
            "tree": number,
            "rate_mbps": sends.rate,
        },
        "paths": {"flow": active.flow[path], "slot": active.slot[path], **path_arcs},
    }


def _numbered(trees: Trees) -> tuple[Trees, Ints]:
    """The distinct trees in order of first use, and each row's place among them."""
    numbers: dict[bytes, int] = {}
    number = np.array([numbers.setdefault(t.tobytes(), len(numbers)) for t in trees], np.int64)
    return trees[np.unique(number, return_index=True)[1]], number
