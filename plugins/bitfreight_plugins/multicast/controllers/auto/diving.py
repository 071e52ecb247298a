"""From the linear program to whole transfers: dives with strong branching on last slots."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.multicast.controllers.auto.master import FREE, REJECTED, Master, Solution
from bitfreight_plugins.multicast.controllers.auto.parameters import ReplanningParameters
from bitfreight_plugins.multicast.controllers.step import Step
from bitfreight_plugins.multicast.kernel.schedule import Sends, last_slots
from bitfreight_plugins.multicast.online.decision import TOLERANCE
from bitfreight_plugins.multicast.solvers.precomputed_trees.linear_program import NEGLIGIBLE
from bitfreight_plugins.runtime.budget import Clock

_PROFIT_TOLERANCE = 1e-6


class _Node(NamedTuple):
    solution: Solution
    ends: Ints  # for each transfer its last slot, `FREE` or `REJECTED`


def replan(step: Step, bid_prices: Floats, parameters: ReplanningParameters, clock: Clock) -> Sends:
    """A schedule for all that is promised, and for the new transfers that are worth their room."""
    master = Master(step, bid_prices, clock)
    restricted: set[int] = set()
    while (solution := _search(step, master, parameters)) is not None:
        sends = master.sends(solution)
        over = step.over_lanes(sends)
        if not over and _keeps_promises(step, sends):
            return sends
        if restricted.issuperset(over):
            break
        for transfer in over:
            master.restrict_to_lanes(transfer, solution)
        restricted.update(over)
    return step.first_fit()


def _search(step: Step, master: Master, parameters: ReplanningParameters) -> Solution | None:
    """The best of a few dives. If the first ends early, it is the only one."""
    ends = np.full(len(step.is_new), FREE)
    if (root := master.solve(ends, parameters.root_rounds)) is None:
        return None
    waiting: list[_Node] = []
    best, is_settled = _dive(step, master, _Node(root, ends), waiting, parameters)
    if not is_settled:
        return best
    for _ in range(parameters.most_dives - 1):
        waiting.sort(key=_value)
        if not waiting or _value(waiting[-1]) < best.value + parameters.least_promise:
            break
        found, is_settled = _dive(step, master, waiting.pop(), waiting, parameters)
        if is_settled and found.value > best.value:
            best = found
    return best


def _dive(
    step: Step, master: Master, node: _Node, waiting: list[_Node], parameters: ReplanningParameters
) -> tuple[Solution, bool]:
    """Fix last slots until every share earns what its transfer does, and say whether it got there.

    It ends early if the time is up, or if a transfer needs too many lanes or re-routes. The
    branches that it does not follow are added to `waiting`.
    """
    while not step.over_lanes(master.sends(node.solution)):
        transfer = _next_to_fix(step, master, *node)
        if transfer is None:
            return node.solution, True
        children = []
        for end in _branches(step, master, node.solution, transfer, parameters.most_branches):
            ends = node.ends.copy()
            ends[transfer] = end
            found = master.solve(
                ends, parameters.dive_rounds, None if end == REJECTED else transfer
            )
            if found is not None and (end == REJECTED or found.sent[transfer] >= 1 - NEGLIGIBLE):
                children.append(_Node(found, ends))
        if not children:
            break
        children.sort(key=_value)
        node = children.pop()
        waiting.extend(children)
    return node.solution, False


def _value(node: _Node) -> float:
    return node.solution.value


def _next_to_fix(step: Step, master: Master, solution: Solution, ends: Ints) -> int | None:
    """Of the transfers that are credited with more than they earn, the one credited with most."""
    routes = master.routes.only(np.arange(len(solution.shares)))
    credits = solution.shares * master.profit[routes.transfer, routes.slot]
    credited = np.bincount(routes.transfer, credits, len(ends))
    last = last_slots(step.network, master.sends(solution))
    earned = np.where(last >= 0, master.profit[np.arange(len(ends)), last], 0)
    unsettled = np.flatnonzero((ends == FREE) & (credited > earned + _PROFIT_TOLERANCE))
    return int(unsettled[credited[unsettled].argmax()]) if len(unsettled) else None


def _branches(
    step: Step, master: Master, solution: Solution, transfer: int, most: int
) -> list[int]:
    """Last slots from the soft deadline to the last in use. One of the branches must fit."""
    bulk = step.network.bulk
    used = np.flatnonzero(solution.shares)
    latest = master.routes.slot[used[master.routes.transfer[used] == transfer]].max()
    on_time = np.clip(bulk.soft[transfer], 0, bulk.hard[transfer] - 1)
    ends = np.unique(np.linspace(max(latest, on_time), on_time, most).round()).astype(int).tolist()
    return [*ends, REJECTED] if step.is_new[transfer] else ends


def _keeps_promises(step: Step, sends: Sends) -> bool:
    """The program's answer is not taken on trust. It may use a fifth of the episode's tolerance."""
    is_sent = last_slots(step.network, sends) >= 0
    most = np.maximum(step.network.capacity * (1 + TOLERANCE / 5), step.load(step.booked))
    return bool((is_sent | step.is_new).all() and (step.load(sends) <= most).all())
