"""Many episodes in one compiled loop, which also reveals the slots and keeps the books."""

from typing import Any, NamedTuple

import numpy as np
from numba.typed import List
from numpy.typing import NDArray

from bitfreight import Bools, Floats, Ints
from bitfreight_envs.cloud_wan_v1.case import Series
from bitfreight_envs.cloud_wan_v1.levels.features import observe
from bitfreight_envs.cloud_wan_v1.levels.moves import carry, decide, move, see
from bitfreight_envs.cloud_wan_v1.levels.state import State
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import record
from bitfreight_plugins.runtime.compiled import compiled, compiled_part

# Under the overload that delivery takes for rounding, so that every doubtful slot is left to it.
_NOISE = 5e-12


class Game(NamedTuple):
    """One episode. The state is the pilot's, and sees only what `_reveal` hands it."""

    state: State
    series: Series
    rates: Floats  # [client, site]
    traffic: Floats  # [slot, site]
    carried_shares: Floats  # [client, site], of each client's last slot with demand
    actions: NDArray[np.int32]  # [slot]
    move_price: float


class Board(NamedTuple):
    """What goes in and out of a step. The first index is the episode."""

    rows: NDArray[np.float32]
    context: NDArray[np.float32]
    mask: Bools
    paid: Floats  # so far
    moves: Floats  # the part of that which is for moves
    is_over: Bools
    needs_delivery: Bools  # its slot spills or is rounded, which Python has to finish


@compiled
def new_games(game: Game, count: int) -> Any:
    """The methods of Numba's list would be compiled anew in each process, and these are cached."""
    games = List()
    for _ in range(count):
        games.append(game)
    return games


@compiled
def put(games: Any, index: int, game: Game) -> None:
    games[index] = game


@compiled
def advance(games: Any, board: Board, actions: Ints, is_fresh: Bools, was_masked: Bools) -> None:
    """Begin the fresh episodes, finish those that Python has delivered, and step the others.

    An episode whose action is negative is not stepped.
    """
    for index in range(len(actions)):
        if is_fresh[index] or actions[index] >= 0 or board.needs_delivery[index]:
            was_masked[index] |= _step(games[index], board, index, actions[index], is_fresh[index])


@compiled_part
def _step(game: Game, board: Board, index: int, action: int, is_fresh: bool) -> bool:
    """Returns whether the action was masked."""
    state = game.state
    slot = state.clock[0].slot
    was_masked = False
    if not is_fresh:
        if not board.needs_delivery[index]:
            was_masked = not board.mask[index, action]
            action = 0 if was_masked else action
            game.actions[slot] = action
            move(state, action)
            decide(state)
            carry(state.weights, game.series.demand[slot], game.rates, game.traffic[slot])
            if not _is_plain(game, slot):
                board.needs_delivery[index] = True
                return was_masked
        board.needs_delivery[index] = False
        if game.move_price:
            board.moves[index] += game.move_price * _moved(game, slot)
        slot += 1
    if slot < len(game.actions):
        _reveal(game, slot)
        observe(state, board.rows[index], board.context[index], board.mask[index])
    else:
        record(state.sites.ledger, game.traffic[-1])
        state.clock[0].slot = slot
        board.is_over[index] = True
    if slot:
        board.paid[index] = _sunk_bill(state) + board.moves[index]
    return was_masked


@compiled_part
def _reveal(game: Game, slot: int) -> None:
    """In slot 0, `see` reads no traffic, and at lag 1 no demand."""
    series = game.series
    known = max(slot - game.state.clock[0].lag, 0)
    capacity = series.capacity[min(known, len(series.capacity) - 1)]
    reach = series.reach[series.span[known]]
    see(game.state, slot, series.demand[known], capacity, reach, game.traffic[slot - 1])


@compiled_part
def _is_plain(game: Game, slot: int) -> bool:
    """Whether the rates stand as they are."""
    series = game.series
    row = min(slot, len(series.capacity) - 1)
    span = series.span[slot]
    is_plain = game.state.clock[0].is_whole == 0
    clients, sites = game.rates.shape
    for site in range(sites):
        is_plain &= game.traffic[slot, site] <= series.capacity[row, site] * (1 + _NOISE)
    for client in range(clients):
        is_served = series.demand[slot, client] == 0
        for site in range(sites):
            is_used = game.rates[client, site] > 0
            is_served |= is_used
            is_plain &= series.reach[span, client, site] | (not is_used)
        is_plain &= is_served
    return is_plain


@compiled_part
def _moved(game: Game, slot: int) -> float:
    """Half the sum of each client's absolute changes of share, times its demand."""
    clients, sites = game.rates.shape
    moved = 0.0
    for client in range(clients):
        demand = game.series.demand[slot, client]
        changes = 0.0
        before = 0.0
        for site in range(sites if demand > 0 else 0):
            share = game.rates[client, site] / demand
            changes += abs(share - game.carried_shares[client, site])
            before += game.carried_shares[client, site]
            game.carried_shares[client, site] = share
        moved += (before > 0) * changes * demand / 2
    return moved


@compiled_part
def _sunk_bill(state: State) -> float:
    bill = 0.0
    for site in range(len(state.gauges)):
        sunk = max(state.gauges[site].commit, state.sites.ledger[site, -1])
        bill += state.sites.price[site] * sunk
    return bill
