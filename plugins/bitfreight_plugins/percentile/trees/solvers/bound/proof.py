"""The bound that any prices of the rows prove.

In every plan the relays meet all rows between them, and so earn at least `price @ demand`. The bill
is therefore at least that, less the most profit that each relay could make on its own.
"""

from collections.abc import Generator

import numpy as np
from scipy import sparse

from bitfreight import Floats
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import ROUNDING
from bitfreight_plugins.percentile.solvers.lagrangian.proof import levels_between, most_profit
from bitfreight_plugins.percentile.trees.solvers.bound.knapsacks import add_earnings
from bitfreight_plugins.percentile.trees.solvers.bound.rows import Rows
from bitfreight_plugins.percentile.trees.solvers.network import owners

_INTERVALS = 40
_SLOTS_A_STEP = 2_000


def prove(
    rows: Rows, price: Floats, lowest: Floats, highest: Floats, board: Board
) -> Generator[None, None, float]:
    """No plan has a level under `lowest`, and no relay earns more by one above `highest`."""
    by_slot = []
    for slot in range(board.slots):
        start, end = rows.first_row[slot : slot + 2]
        own = price[start:end]
        by_slot.append(start + np.argsort(-own)[: np.count_nonzero(own)])
        if (slot + 1) % _SLOTS_A_STEP == 0:
            yield
    order = np.concatenate(by_slot)
    entries = rows.size, rows.knapsack.view(np.int32), rows.first_part.view(np.int32)
    parts = sparse.csr_array(entries, (len(price), len(rows.weight)))[order].tocsc()
    slot_of = owners(rows.first_row)
    bound = float(np.sum(price * rows.demand)) * (1 - ROUNDING)
    points = np.linspace(0, 1, _INTERVALS + 1)
    for relay, edges in enumerate(levels_between(lowest, highest, points)):
        yield
        most = rows.most[:, relay, None]
        loads = np.minimum(np.append((edges[:-1] + edges[1:]) / 2, np.inf), most)
        earned = np.zeros(loads.shape)
        slope = np.zeros(loads.shape)
        for knapsack in range(relay, len(rows.weight), len(lowest)):
            column = slice(*parts.indptr[knapsack : knapsack + 2])
            row = order[parts.indices[column]]
            weight = rows.weight[knapsack]
            sizes = parts.data[column] / weight
            add_earnings(slot_of[row], sizes, price[row] * weight, loads, earned, slope)
        bound -= most_profit(earned, slope * (loads < most), edges, board, relay)
    return bound
