"""What it takes in re-routes to add a tree to a transfer's lanes in a packing."""

from bitfreight_plugins.algorithms.steiner.graph import Trees
from bitfreight_plugins.multicast.kernel.network import UNLIMITED_REROUTES, Bulk
from bitfreight_plugins.multicast.kernel.packing import Packing
from bitfreight_plugins.runtime.compiled import compiled_part


@compiled_part
def best_lane(
    bulk: Bulk, packing: Packing, transfer: int, slot: int, tree: Trees
) -> tuple[int, int]:
    """The lane in which a tree adds the fewest re-routes, and how many."""
    best = -1
    fewest = 2 * UNLIMITED_REROUTES
    for lane in range(min(bulk.lanes, packing.pieces[transfer] + 1)):
        changes = reroutes_added(packing, transfer, lane, slot, tree)
        if changes < fewest:
            best = lane
            fewest = changes
    return best, fewest


@compiled_part
def reroutes_added(packing: Packing, transfer: int, lane: int, slot: int, tree: Trees) -> int:
    """More than could ever be allowed, if the lane already sends in that slot."""
    before = -1
    after = -1
    first = packing.first[transfer]
    for piece in range(first, first + packing.pieces[transfer]):
        if packing.lane[piece] == lane:
            at = packing.slot[piece]
            if at == slot:
                return 2 * UNLIMITED_REROUTES
            if at < slot and (before < 0 or at > packing.slot[before]):
                before = piece
            if at > slot and (after < 0 or at < packing.slot[after]):
                after = piece
    trees = packing.tree
    return (
        int(before >= 0 and _differ(trees[before], tree))
        + int(after >= 0 and _differ(trees[after], tree))
        - int(before >= 0 and after >= 0 and _differ(trees[before], trees[after]))
    )


@compiled_part
def _differ(one: Trees, other: Trees) -> bool:
    node = 0
    while node < len(one) and one[node] == other[node]:
        node += 1
    return node < len(one)
