"""Best-first branch and bound over the stores, on the warm linear program.

At a node each store is closed, or paid for, or undecided. Undecided stores are free to use, so
`sum(fee[paid]) + LP(all but closed)` is a bound. The node branches on the undecided store that
holds most for its fee. It is a leaf if its flow uses no undecided store.
"""

import heapq
import itertools
import math

from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP
from bitfreight_plugins.store_forward.solvers.flat_fees.subproblem import (
    Evaluation,
    FlowSubproblem,
    Stores,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


def branch_and_bound(
    work: Workspace, subproblem: FlowSubproblem, most_nodes: int | None = None
) -> None:
    """Offer plans and bounds until they meet, or the nodes or the run's limits are used up.

    Args:
        work: It must have a plan.
        subproblem: Evaluates a set of stores.
        most_nodes: A limit besides the run's iterations, each of which is a node.
    """
    none = frozenset[int]()
    order = itertools.count()
    waiting: list[tuple[float, int, Stores, Stores, Evaluation | None]] = [(0, 0, none, none, None)]
    lowest_leaf = math.inf
    for _ in itertools.islice(work.run.steps(), most_nodes):
        bound, _, closed, paid, relaxed = heapq.heappop(waiting)
        fees = subproblem.fees_of(paid)
        relaxed = relaxed or subproblem.solve(closed, work.best * (1 - CLOSED_GAP / 2) - fees)
        bound = max(bound, relaxed.bound + fees)
        if undecided := [store for store in relaxed.used if store not in paid]:
            store = undecided[-1]  # closing it costs most, so both bounds rise
            with_fee = max(bound, relaxed.bound + fees + work.fees[store])
            heapq.heappush(waiting, (bound, next(order), closed | {store}, paid, None))
            heapq.heappush(waiting, (with_fee, next(order), closed, paid | {store}, relaxed))
        else:
            lowest_leaf = min(lowest_leaf, bound)
        lowest_waiting = waiting[0][0] if waiting else math.inf
        work.offer_bound(min(lowest_leaf, lowest_waiting, work.best))
        if work.is_settled or lowest_waiting >= work.best:
            return
