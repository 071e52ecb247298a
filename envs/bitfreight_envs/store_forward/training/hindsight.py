"""What other orders of the same transfers would have cost."""

from collections.abc import Iterator, Sequence

import numpy as np

from bitfreight import Floats
from bitfreight_envs.store_forward.case import Case
from bitfreight_envs.store_forward.ledger import Ledger
from bitfreight_envs.store_forward.routing import find_route

_MOST_TRIES = 500  # flows for one step, so that many transfers stay affordable


def losses_by_step(case: Case, played: Sequence[int]) -> Iterator[Floats]:
    """For each waiting row: the cost above the best, had it gone then and the rest in their order.

    An order that ends in a dead end loses infinity. Those far down the order are not tried, and
    count as the worst that was.
    """
    order = [*played, *sorted(set(range(len(case.each_demand))) - set(played))]
    ledger = Ledger(case)
    as_played = _cost_after(ledger.copy(), order)
    for step in range(len(played)):
        rest = order[step:]
        tried = rest[1 : max(2, _MOST_TRIES // len(rest))]
        costs = [as_played] + [
            _cost_after(ledger.copy(), [row, *(other for other in rest if other != row)])
            for row in tried
        ]
        by_row = np.array(costs + [max(costs)] * (len(rest) - len(costs)))[np.argsort(rest)]
        yield by_row - by_row.min() if by_row.min() < np.inf else np.zeros(len(rest))
        _cost_after(ledger, rest[:1])


def _cost_after(ledger: Ledger, rows: Sequence[int]) -> float:
    case = ledger.case
    for row in rows:
        if (route := find_route(ledger.residual, case.layer, case.each_demand[row])) is None:
            return np.inf
        ledger.book(row, route)
    return ledger.cost()
