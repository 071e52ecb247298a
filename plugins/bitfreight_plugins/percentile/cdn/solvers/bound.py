"""The lower bound: a linear relaxation in which customers may split, and like slots are aggregated.

A server with level L carries at most highest - L above it, and only in its free slots. So

    mean(excess over all slots) <= free_slots / slots * (highest - L)

Rows from `group_bound` strengthen that. See docs/methods/cdn.md.
"""

from collections.abc import Iterator

import highspy
import numpy as np
from scipy import sparse

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.highs.model import new_highs, packed, run_highs
from bitfreight_plugins.percentile.cdn.kernel.network import Network, most_load
from bitfreight_plugins.percentile.solvers.board import Board
from bitfreight_plugins.percentile.solvers.group_bound import ROUNDING, least_total_level
from bitfreight_plugins.runtime.budget import Budget

_CLASSES = (1, 6, 24)
_MOST_VARIABLES = 50_000
_MOST_GROUPS = 300
_SHARE_FOR_GROUPS = 0.3  # of the budget
_POWER_ITERATIONS = 5
_DEAREST = 1e6  # in typical prices


def offer_bounds(network: Network, board: Board, budget: Budget) -> None:
    """Offer the bound for more and more classes of slots, while there is time."""
    most = most_load(network)
    groups = []
    for group in _groups(network, most, board.free_slots):
        groups.append(group)
        if budget.used > _SHARE_FOR_GROUPS:
            break
    for count in _CLASSES:
        # The first is quick, and may go over the budget rather than leave the run with no bound.
        seconds = budget.time_left if count > 1 else max(budget.time_left, board.run.time_left / 4)
        is_too_large = count > 1 and count * len(network.route_server) > _MOST_VARIABLES
        if is_too_large or seconds == 0 or board.is_settled:
            return
        classes = _cluster_slots(network.demand, count)
        board.offer_bound(_relaxation_bound(network, board, most, groups, classes, seconds))


def _groups(network: Network, most: Floats, free_slots: int) -> Iterator[tuple[Bools, float]]:
    """Sets of servers of which none is above another, and the least that their levels sum to."""
    parent = network.parent
    depth = network.depth
    rows = np.arange(len(network.parent))
    is_edge = ~np.isin(rows, parent)
    sets = [(depth == tier) | (is_edge & (depth < tier)) for tier in range(depth.max() + 1)]
    sets += [rows == server for server in rows[~is_edge]]
    own_servers = np.split(network.route_server, network.first_route[1:-1])
    sets += [np.isin(rows, own) for own in dict.fromkeys(tuple(sorted(o)) for o in own_servers)]
    downwards = np.argsort(depth).tolist()
    least_miss_rate = network.miss_rate.min(axis=0)
    for members in sets[:_MOST_GROUPS]:
        share = members.astype(np.float64)  # of each server's traffic, that the members carry
        for server in downwards:
            if not members[server] and parent[server] >= 0:
                share[server] = least_miss_rate[server] * share[parent[server]]
        forced = np.ones(network.demand.shape[1])
        np.minimum.at(forced, network.route_customer, share[network.route_server])
        own_most = np.ascontiguousarray(most[:, members])  # the layout that is compiled
        yield members, least_total_level(network.demand @ forced, own_most, free_slots)


def _cluster_slots(demand: Floats, count: int) -> list[Ints]:
    """Split the slots into classes, each time the most varied one across its principal axis."""
    classes = [np.arange(len(demand))]
    spreads = [1.0]
    while len(classes) < count and max(spreads) > 0:
        widest = int(np.argmax(spreads))
        slots = classes.pop(widest)
        _ = spreads.pop(widest)
        centred = demand[slots] - demand[slots].mean(axis=0)
        along = centred @ centred[np.argmax((centred**2).sum(axis=1))]
        for _ in range(_POWER_ITERATIONS):
            along = centred @ (along / (np.abs(along).max() or 1) @ centred)
        for half in np.array_split(slots[np.argsort(along)], min(2, len(slots))):
            classes.append(half)
            spreads.append(len(half) * float(demand[half].var(axis=0).sum()))
    return classes


def _relaxation_bound(
    network: Network,
    board: Board,
    most: Floats,
    groups: list[tuple[Bools, float]],
    classes: list[Ints],
    seconds: float,
) -> float:
    """The variables are the levels, then each class's mean rates on routes and above levels.

    What a server carries above its level, over all slots, must fit into its free slots.
    """
    servers = len(network.parent)
    routes = len(network.route_server)
    free = board.free_slots
    highest = np.maximum(most.max(axis=0), board.commit)
    unit = float(highest.max()) / 1e3 or 1.0
    each = sparse.identity(servers)
    shape = (network.demand.shape[1], routes)
    serves = sparse.coo_array((np.ones(routes), (network.route_customer, np.arange(routes))), shape)
    blocks = []
    limits = []
    upper = [highest]
    for slots in classes:
        demand = network.demand[slots].mean(axis=0)
        carried = _carried(network, network.miss_rate[slots].min(axis=0))
        blocks.append(sparse.bmat([[carried, -each], [carried, None], [-serves, None]]))
        limits += [np.zeros(servers), most[slots].mean(axis=0), -demand]
        is_up = network.is_up[np.unique(network.period[slots])].any(axis=0)
        upper += [demand[network.route_customer] * is_up, highest]
    under_level = sparse.vstack([-each, sparse.coo_array((servers + shape[0], servers))])
    above_level = sparse.hstack([sparse.coo_array((servers, routes)), each])
    sizes = np.array([[len(slots) / board.slots for slots in classes]])
    matrix = sparse.bmat(
        [
            [sparse.vstack([under_level] * len(classes)), sparse.block_diag(blocks)],
            [free / board.slots * each, sparse.kron(sizes, above_level)],
            [sparse.coo_array(-np.array([members for members, _ in groups], np.float64)), None],
        ],
        format="csr",
    )
    limits += [free / board.slots * highest, -np.array([least for _, least in groups])]
    limit = np.concatenate(limits) / unit
    high = np.concatenate(upper) / unit
    # A lower price keeps the bound valid, and one far above the rest would hide them from HiGHS.
    price_unit = board.best / float(highest[board.price > 0].max(initial=0) or 1.0)
    price_unit = float(min(price_unit, board.price.max())) or 1.0
    cost = np.zeros(len(high))
    low = np.zeros(len(high))
    cost[:servers] = np.minimum(board.price / price_unit, _DEAREST)
    low[:servers] = board.commit / unit
    if (duals := _duals(cost, matrix, limit, low, high, seconds)) is None:
        return 0.0
    # Worked out from the duals, the bound holds whatever the LP solver rounded.
    reduced = cost + duals @ matrix
    at = np.where(reduced > 0, low, high)
    rounding = ROUNDING * (duals @ (abs(limit) + abs(matrix) @ at))
    return float((reduced @ at - duals @ limit - rounding) * unit * price_unit)


def _duals(
    cost: Floats, matrix: sparse.csr_array, limit: Floats, low: Floats, high: Floats, seconds: float
) -> Floats | None:
    """Of `matrix @ x <= limit`, by the interior-point method. None if it does not finish."""
    highs = new_highs(solver="ipm", presolve="on", time_limit=float(seconds))
    highs.addVars(len(cost), low, high)
    highs.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    entries = matrix.tocoo()
    rows = packed(len(limit), entries.row, entries.col, entries.data)
    highs.addRows(len(limit), np.full(len(limit), -np.inf), limit, *rows)
    if run_highs(highs) != highspy.HighsModelStatus.kOptimal:
        return None
    return np.maximum(-np.array(highs.getSolution().row_dual), 0)


def _carried(network: Network, miss_rate: Floats) -> sparse.coo_array:
    """The share of each route's rate that each server carries, `[server, route]`."""
    server = network.route_server
    shape = (len(network.parent), len(network.route_server))
    route = np.arange(shape[1])
    share = np.ones(shape[1])
    carried = sparse.coo_array(shape)
    while len(route):
        carried = carried + sparse.coo_array((share, (server, route)), shape)
        goes_on = network.parent[server] >= 0
        route = route[goes_on]
        share = (share * miss_rate[server])[goes_on]
        server = network.parent[server[goes_on]]
    return carried
