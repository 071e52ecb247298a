"""The part of a model's chosen arcs that serves somebody."""

import numpy as np

from bitfreight import Bools, Ints


def on_paths(arcs: tuple[Ints, Ints, Ints], targets: tuple[Ints, Ints], nodes: int) -> Bools:
    """Which arcs lie on the way back from a target. Dead ends and detached cycles do not.

    Args:
        arcs: The tree, tail and head of each. In a tree, at most one enters a node.
        targets: The tree and node of each.
        nodes: How many there are.
    """
    tree, tail, head = arcs
    keys = np.append(tree * nodes + head, np.iinfo(np.int64).max)
    order = np.argsort(keys)
    keys = keys[order]
    is_used = np.zeros(len(tree), bool)
    wanted = targets[0] * nodes + targets[1]
    while len(wanted):
        at = np.searchsorted(keys, wanted)
        entering = np.unique(order[at[keys[at] == wanted]])
        entering = entering[~is_used[entering]]
        is_used[entering] = True
        wanted = tree[entering] * nodes + tail[entering]
    return is_used
