"""Local search over the open stores, with the drop, add and swap moves of facility location.

A set `S` of stores costs `sum(fee[S]) + LP(S)`, where `LP(S)` is the cheapest flow that uses no
other store. A move is given up once the Lagrangian bound shows that it cannot beat the best plan.
"""

from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.store_forward.solvers.flat_fees.subproblem import (
    Stores,
    Subproblem,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace


def local_search(work: Workspace, subproblem: Subproblem, budget: Budget) -> None:
    """Try no store at all, then drop, add or swap the best plan's stores while that helps.

    Args:
        work: It must have a plan. Better ones are offered to it.
        subproblem: Evaluates a set of stores.
        budget: The time that the search may take.
    """

    def try_with(opened: Stores) -> None:
        if (cutoff := work.best - subproblem.fees_of(opened)) > 0:
            subproblem.solve(subproblem.stores - opened, cutoff)

    try_with(frozenset())
    while work.flows and not work.is_settled:
        used = subproblem.used_by(work.flows)
        unused = sorted(subproblem.stores.difference(used))
        best = work.best
        for moves in (
            [{store} for store in used],
            [{store} for store in unused],
            subproblem.swaps(used, unused),
        ):
            for move in moves:
                if budget.should_stop:
                    return
                try_with(frozenset(subproblem.used_by(work.flows)) ^ move)
            if work.best < best:
                break
        else:
            return
