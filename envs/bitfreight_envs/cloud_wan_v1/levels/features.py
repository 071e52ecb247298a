"""The observation, from running figures that take a few operations a slot.

A site's *part* is its demand if each client were split evenly among its sites. A site's rates are
given over its mean part of the last week.
"""

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools
from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_envs.cloud_wan_v1.levels.state import CHEAPER, DEARER, LOWER, MOVES, RAISE, State
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.routing import slots_left
from bitfreight_plugins.runtime.compiled import compiled_in_place, compiled_inline

ACTION_FEATURES = (
    *("is_hold", "is_raise", "is_lower", "is_dearer", "is_cheaper"),
    # The rest are of the move's site, and 0 for holding.
    "price",  # over the mean price
    "level",
    "sunk",  # the level that it will pay for in any case
    "capacity",
    "load",  # in the slot before
    "part",  # in this slot
    "high",  # the 90th percentile of its part, over the last days
    "past_median",  # of its part in the history, or 0
    "past_high",  # the 90th percentile, likewise
    "pace",  # the share of its free slots that is left, less the share of the period
    "pressure",  # its bursts of the last day, over the rate that it can keep up
    "bursts",  # whether it did in the slot before
    "markup",  # on the price of its free slots
)
CONTEXT_FEATURES = (
    "progress",
    "lag",
    "has_past",
    "free_share",  # of the slots, times 10
    "levels",  # this and the next three are sums over the sites, over the mean demand
    "demand",
    "high",
    "burst_room",  # what the free slots that are left could carry, in each slot that is left
    "pace",  # the mean of the sites'
)
MOST_MARKUP = 8.0
_TINY = 1e-12


@compiled_in_place
def observe(
    state: State, rows: NDArray[np.float32], context: NDArray[np.float32], mask: Bools
) -> None:
    """Rows of padding and of masked holds are left as they are."""
    sites = state.sites
    clock = state.clock[0]
    count = len(state.gauges)
    free = sites.ledger.shape[1] - 1
    remaining = clock.slots - clock.slot
    usual = _TINY
    for site in range(count):
        usual += state.gauges[site].usual
    levels = demand = high = room = paces = 0.0
    for site in range(count):
        gauge = state.gauges[site]
        level = sites.level[site]
        sunk = max(gauge.commit, sites.ledger[site, -1])
        left = slots_left(sites, site)
        pace = left / max(free, 1) - remaining / clock.slots
        each = 1 / (gauge.usual + _TINY)
        values = (
            _bounded(sites.price[site] / clock.mean_price),
            _bounded(level * each),
            _bounded(sunk * each),
            _bounded(state.capacity[site] * each),
            _bounded(sites.intended[site] * each),
            _bounded(gauge.part * each),
            _bounded(gauge.high * each),
            _bounded(gauge.past_median * each),
            _bounded(gauge.past_high * each),
            _bounded(pace),
            _bounded(gauge.burst_rate * remaining / (left + 1)),
            _bounded(1.0 * sites.bursts[site]),
            _bounded(gauge.markup),
        )
        first = site * MOVES
        for row in range(first + 1, first + MOVES):
            rows[row, row - first] = 1.0
            for column in range(len(values)):
                rows[row, MOVES + column] = values[column]
        is_used = gauge.usual > 0
        mask[first + RAISE] = is_used and level < state.capacity[site]
        mask[first + LOWER] = is_used and level > sunk
        mask[first + DEARER] = is_used and gauge.markup < MOST_MARKUP
        mask[first + CHEAPER] = is_used and gauge.markup > 1 / MOST_MARKUP
        levels += level
        demand += gauge.part
        high += gauge.high
        room += left * max(min(state.capacity[site], usual) - level, 0.0)
        paces += pace
    rows[0, 0] = 1.0
    mask[0] = True
    context[0] = clock.slot / clock.slots
    context[1] = clock.lag
    context[2] = clock.has_past
    context[3] = 10 * free / clock.slots
    context[4] = _bounded(levels / usual)
    context[5] = _bounded(demand / usual)
    context[6] = _bounded(high / usual)
    context[7] = _bounded(room / remaining / usual)
    context[8] = paces / count


@compiled_inline
def _bounded(value: float) -> np.float32:
    return np.float32(min(value, LARGEST_FEATURE))
