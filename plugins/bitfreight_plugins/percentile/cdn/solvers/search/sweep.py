"""One pass over the slots: the subproblems of the Lagrangian relaxation, by local search.

With the levels and multipliers held, a slot costs its penalties, plus the multiplier of each server
that has a free slot there. Customers move along ejection chains. A server buys a free slot if that
saves more penalty than its multiplier, and sells one that saves less.
"""

from typing import NamedTuple

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_plugins.algorithms.random_numbers import draw
from bitfreight_plugins.percentile.cdn.kernel import ejection_chains
from bitfreight_plugins.percentile.cdn.kernel.best_first import find_chain
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import Slot, as_int
from bitfreight_plugins.percentile.cdn.kernel.network import Network
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_part


class State(NamedTuple):
    """The assignment is always within capacities. Loads may lie above the target levels."""

    assignment: Ints  # [slot, customer]
    load: Floats  # [slot, server]
    is_free: Bools  # [slot, server]: whether the load may exceed the level at no penalty
    level: Floats
    spare: Ints  # each server's free slots that are not taken
    multiplier: Floats  # the price of each server's last free slot, in units of the bill


class Terms(NamedTuple):
    """The rules of one pass."""

    softness: float  # a penalty over twice this is in units of the bill
    steepness: float  # by what share the multiplier falls with each spare free slot
    purchases: int  # the most in one slot; 0 allows no trade
    longest: int  # the most moves in a chain
    longest_in_trial: int  # the same, while a trade is tried
    worth_a_trial: float  # these two are as in `SearchParameters`
    swap_chance: float
    breadth: int = 0  # the most customers that a search for a chain expands; 0 follows one branch
    breadth_in_trial: int = 0
    rival_sellers: int = 0  # further random holders, of which the one with the least use sells
    sale_chance: float = 1.0  # that a visit tries to sell a free slot
    wide_chance: float = 0.1  # that the whole breadth goes to a customer whose own server has room


@compiled_in_place
def sweep(
    work: Slot, network: Network, state: State, price: Floats, terms: Terms, slots: Ints
) -> None:
    """Improve the given slots, in order.

    Args:
        work: Working space.
        network: The instance.
        state: Its assignment, loads and free slots are updated.
        price: `[server]`, the weight of each penalty.
        terms: The rules of this pass.
        slots: The slots to visit.
    """
    servers = work.servers
    for slot in slots:
        is_over = False
        for index in range(len(price)):
            limit = np.inf if state.is_free[slot, index] else state.level[index]
            servers[index]["limit"] = limit
            servers[index]["weight"] = price[index]
            is_over |= state.load[slot, index] > limit and price[index] > 0
        seller = _random_seller(work, network) if terms.purchases else -1
        if seller >= 0 and terms.rival_sellers:
            seller = _weakest_seller(work, network, state, terms, slot, seller)
        if terms.sale_chance < 1 and draw(work.rng_state) > terms.sale_chance:
            seller = -1
        if not is_over and seller < 0:
            continue
        ejection_chains.enter(work, network, slot, state.assignment)
        for who in range(len(work.customers)):
            if work.customers[who]["server"] >= 0:
                _move(work, terms, as_int(0), who, terms.longest, terms.breadth)
        nobody = buyer = as_int(-1)
        for _ in range(terms.purchases):
            buyer = _best_buyer(work, network, state, terms)
            if buyer < 0 or not _trade(work, network, state, terms, slot, buyer, nobody):
                break
            buyer = nobody
        if seller >= 0:
            partner = buyer if draw(work.rng_state) < terms.swap_chance else nobody
            _trade(work, network, state, terms, slot, partner, seller)
        ejection_chains.leave(work, slot, state.assignment, state.load)


@compiled_part
def _move(
    work: Slot, terms: Terms, start: int, who: int, longest: int, breadth: int
) -> tuple[float, int]:
    """Try a chain from one customer. Returns the change in penalty, and the trail's new end."""
    size_bias = draw(work.rng_state)
    if not breadth:
        return ejection_chains.eject(
            work.servers, work.customers, work.choices, work.trail, start, who, longest, size_bias
        )
    host = work.servers[work.customers[who]["server"]]
    is_wide = host["load"] > host["limit"] or draw(work.rng_state) < terms.wide_chance
    return find_chain(work, start, who, longest, breadth if is_wide else 1, size_bias)


@compiled_part
def _random_seller(work: Slot, network: Network) -> int:
    """A random one of the edge servers that have a free slot here, or -1."""
    chosen = -1
    count = 0
    for index in range(len(network.parent)):
        is_edge = network.first_neighbour[index + 1] > network.first_neighbour[index]
        if is_edge and work.servers[index]["limit"] == np.inf:
            count += 1
            if draw(work.rng_state) * count < 1:
                chosen = index
    return chosen


@compiled_part
def _weakest_seller(
    work: Slot, network: Network, state: State, terms: Terms, slot: int, seller: int
) -> int:
    """Of this one and a few others, the one whose free slot carries the least for its cost."""
    least = np.inf
    rival = seller
    for _ in range(terms.rival_sellers + 1):
        carried = state.load[slot, rival] - state.level[rival]
        use = carried / _free_slot_cost(state, terms, rival, state.spare[rival])
        if use < least:
            least = use
            seller = rival
        rival = _random_seller(work, network)
    return seller


@compiled_part
def _free_slot_cost(state: State, terms: Terms, server: int, spare: int) -> float:
    """The penalty that a free slot must save, if taking it leaves that many spare."""
    return 2 * terms.softness * state.multiplier[server] * np.exp(-terms.steepness * spare)


@compiled_part
def _best_buyer(work: Slot, network: Network, state: State, terms: Terms) -> int:
    """An edge server whose free slot looks worth its cost, by the overloads around it, or -1."""
    servers = work.servers
    customers = work.customers
    rng_state = work.rng_state
    chosen = -1
    best = terms.worth_a_trial
    for index in range(len(network.parent)):
        server = servers[index]
        if server["limit"] == np.inf or state.spare[index] == 0:
            continue
        relief = 0.0
        nearby = 0.0
        for at in range(network.first_neighbour[index], network.first_neighbour[index + 1]):
            customer = customers[network.neighbours[at]]
            if customer["server"] >= 0:
                host = servers[customer["server"]]
                excess = max(host["load"] - host["limit"], 0.0)
                relief += 2 * host["weight"] * excess * customer["demand"]
                nearby += customer["demand"]
        if relief > 0:
            relief *= min(1.0, (server["capacity"] - server["limit"]) / nearby)
            worth = relief / _free_slot_cost(state, terms, index, state.spare[index] - 1)
            worth *= 0.5 + draw(rng_state)
            if worth > best:
                chosen = index
                best = worth
    return chosen


@compiled_part
def _trade(
    work: Slot, network: Network, state: State, terms: Terms, slot: int, buyer: int, seller: int
) -> bool:
    """Give one server a free slot here and take another's, if that pays. Either may be -1."""
    servers = work.servers
    change = 0.0
    for index, sign in ((buyer, 1), (seller, -1)):
        if index >= 0:
            server = servers[index]
            penalty = server["weight"] * max(server["load"] - state.level[index], 0.0) ** 2
            cost = _free_slot_cost(state, terms, index, state.spare[index] - (sign > 0))
            change += sign * (cost - penalty)
            server["limit"] = np.inf if sign > 0 else state.level[index]
    saved, steps = _reassign_around(work, network, terms, buyer, seller)
    pays = change < saved
    if not pays:
        ejection_chains.undo(servers, work.customers, work.trail, as_int(0), steps)
    for index, sign in ((buyer, 1), (seller, -1)):
        if index >= 0:
            if pays:
                state.is_free[slot, index] = sign > 0
                state.spare[index] -= sign
            servers[index]["limit"] = np.inf if state.is_free[slot, index] else state.level[index]
    return pays


@compiled_part
def _reassign_around(
    work: Slot, network: Network, terms: Terms, buyer: int, seller: int
) -> tuple[float, int]:
    """Re-assign customers outwards from two servers. Returns the saving and the trail's end."""
    servers = work.servers
    customers = work.customers
    longest = terms.longest_in_trial
    trail = work.trail
    queue = work.queue
    neighbours = network.neighbours
    first = network.first_neighbour
    saved = 0.0
    steps = as_int(0)
    seen = 0
    head = 0
    tail = 0
    relieved = buyer
    burdened = seller
    while True:
        # Those who could use the room, and those who now have too little.
        at, stop = (first[relieved], first[relieved + 1]) if relieved >= 0 else (0, 0)
        guest = servers[burdened]["first"] if burdened >= 0 else -1
        while at < stop or guest >= 0:
            if at < stop:
                who = neighbours[at]
                at += 1
            else:
                who = guest
                guest = customers[guest]["next"]
            customer = customers[who]
            if customer["server"] >= 0 and not customer["is_queued"]:
                host = servers[customer["server"]]
                if host["load"] > host["limit"]:
                    customer["is_queued"] = 1
                    queue[tail] = who
                    tail = tail + 1 if tail + 1 < len(queue) else 0
        while seen == steps and head != tail:
            who = queue[head]
            head = head + 1 if head + 1 < len(queue) else 0
            customers[who]["is_queued"] = 0
            if steps + longest <= len(trail):
                change, steps = _move(work, terms, steps, who, longest, terms.breadth_in_trial)
                saved -= change
        if seen == steps:
            return saved, steps
        relieved = trail[seen, 1]
        burdened = customers[trail[seen, 0]]["server"]
        seen += 1


def warm_up(work: Slot, network: Network, assignment: Ints) -> None:
    """Compile, on a network of one server and one slot."""
    load = np.ones((1, 1))
    is_free = np.zeros((1, 1), bool)
    spare = np.zeros(1, np.int64)
    state = State(assignment, load, is_free, np.ones(1), spare, np.ones(1))
    terms = Terms(1.0, 1.0, 1, 1, 1, 1.0, 1.0)
    sweep(work, network, state, np.ones(1), terms, np.zeros(1, np.int64))
