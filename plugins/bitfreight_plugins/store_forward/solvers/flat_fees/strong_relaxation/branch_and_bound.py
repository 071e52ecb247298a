"""Best-first branch and bound on the Lagrangian bounds of the strong relaxation.

A node is a domain. It branches on the number of open stores if that is fractional, and else on the
store whose level is most in doubt. Each node's levels are rounded to a set of stores to try, and
its reduced fees fix the stores that no better plan could treat otherwise.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from bitfreight import Bools, Floats
from bitfreight_plugins.runtime.budget import Budget
from bitfreight_plugins.runtime.scoreboard import CLOSED_GAP
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.domain import Domain
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.iterate import Iterate
from bitfreight_plugins.store_forward.solvers.augmented_lagrangian.relaxation import (
    Bound,
    Relaxation,
    Round,
)
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.cover import Cover
from bitfreight_plugins.store_forward.solvers.flat_fees.strong_relaxation.parameters import (
    StrongRelaxationParameters,
)
from bitfreight_plugins.store_forward.solvers.workspace import Workspace

_WHOLE = 0.05  # how near to a whole number a sum of levels counts as one
_ERROR_TO_BRANCH = 0.2  # as a share of the node's gap: more rounds would not prune it


def rounded(level: Floats) -> Bools:
    """The stores of the highest levels, as many as the levels add up to."""
    is_open = np.zeros(len(level), bool)
    is_open[np.argsort(-level, kind="stable")[: math.ceil(level.sum() - _WHOLE)]] = True
    return is_open


def branch_and_bound(
    work: Workspace,
    relaxation: Relaxation,
    cover: Cover,
    root: Iterate,
    try_set: Callable[[Bools], float],
    budget: Budget,
    parameters: StrongRelaxationParameters,
) -> bool:
    """Offer bounds until they meet the best plan, or the budget is used up.

    Args:
        work: It must have a plan.
        relaxation: Gives the bounds.
        cover: Tightens each domain.
        root: Where the first node starts from.
        try_set: Offers a plan for a set of stores if that is the best so far, and gives a bound
            on its cost with all their fees.
        budget: An iteration is a node.
        parameters: The tuning values.

    Returns:
        Whether nodes were left.
    """
    fees = relaxation.program.fees
    order = itertools.count()
    waiting = [(work.bound, next(order), cover.tightened(Domain.any_of(len(fees))), root)]
    held_bytes = 0
    lowest_leaf = math.inf

    def cutoff() -> float:
        return work.best * (1 - CLOSED_GAP / 2)

    for _ in itertools.islice(budget.steps(), parameters.strong_nodes):
        bound, _, domain, start = heapq.heappop(waiting)
        held_bytes -= 0 if start is root else start.nbytes
        if not domain.is_undecided.any():
            lowest_leaf = min(lowest_leaf, max(bound, try_set(domain.is_paid)))
        elif (latest := _bounded(relaxation, domain, start, cutoff(), parameters)) is None:
            return True
        elif latest.cost < math.inf:
            level = latest.iterate.level
            try_set(rounded(level))
            domain = _fixed(domain, latest.bound, cutoff())
            for child in map(cover.tightened, _children(domain, level, fees, parameters)):
                if (its_bound := max(bound, latest.bound.within(child))) < cutoff():
                    is_warm = held_bytes + latest.iterate.nbytes <= parameters.warm_start_bytes
                    held_bytes += latest.iterate.nbytes * is_warm
                    start = latest.iterate if is_warm else root
                    heapq.heappush(waiting, (its_bound, next(order), child, start))
        lowest_waiting = waiting[0][0] if waiting else math.inf
        work.offer_bound(min(lowest_leaf, lowest_waiting, cutoff()))
        if work.is_settled or lowest_waiting >= cutoff():
            return False
    return True


def _bounded(
    relaxation: Relaxation,
    domain: Domain,
    start: Iterate,
    cutoff: float,
    parameters: StrongRelaxationParameters,
) -> Round | None:
    """The last round at a node, or None if the run must stop."""
    latest = None
    rounds = relaxation.rounds(domain, start, cutoff)
    for count, latest in enumerate(itertools.islice(rounds, parameters.node_rounds)):
        bound = latest.bound.within(domain)
        if count and latest.error + abs(latest.cost - bound) <= _ERROR_TO_BRANCH * (cutoff - bound):
            break
    return latest


def _fixed(domain: Domain, bound: Bound, cutoff: float) -> Domain:
    """Reduced-cost fixing."""
    for store in np.flatnonzero(domain.is_undecided).tolist():
        if bound.within(domain.opening(store)) >= cutoff:
            domain = domain.closing(store)
        elif bound.within(domain.closing(store)) >= cutoff:
            domain = domain.opening(store)
    return domain


def _children(
    domain: Domain, level: Floats, fees: Floats, parameters: StrongRelaxationParameters
) -> Iterator[Domain]:
    undecided = np.flatnonzero(domain.is_undecided)
    count = float(level.sum())
    is_fractional = abs(count - round(count)) > _WHOLE and domain.fewest < count < domain.most
    if not len(undecided):
        yield domain
    elif is_fractional and parameters.branch_on_count:
        yield domain._replace(fewest=math.ceil(count))
        yield domain._replace(most=math.floor(count))
    else:
        # Where all levels are whole, to close an open store is what raises the bound.
        doubt = np.minimum(level, 1 - level) + 1e-3 * level
        store = int(undecided[np.argmax((doubt * fees)[undecided])])
        yield domain.opening(store)
        yield domain.closing(store)
