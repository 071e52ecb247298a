"""The context in which a stance is chosen: the plan just made, the ledger and the past demand."""

import numpy as np

from bitfreight import Floats
from bitfreight_envs.base import LARGEST_FEATURE
from bitfreight_plugins.percentile.cloud_wan.controllers.auto.steering import Steering
from bitfreight_plugins.percentile.cloud_wan.controllers.ledger import ROUNDING
from bitfreight_plugins.percentile.cloud_wan.online.views import Network, Seen

CONTEXT_FEATURES = (
    "progress",
    "lag",
    "days_left",  # this and the next five are logarithms
    "days_known",  # of the history and of this period
    "free_slots",
    "burst_room",  # what the free slots that are left could carry, over the demand still to come
    "crowding",  # that over the root of the free slots, which is high in a crowded period
    "noise",  # the relative error of a client's forecast for the next slot
    "sunk",  # the bill that is sunk, over the one that the planner expects
    "planned",  # the bill for the planned levels, likewise
    "levels",  # the sum of the planned levels, over the mean demand of the last week
    "pace",  # the mean share of free slots that is left, less the share of the period
    "swing",  # the spread of the total demand in the last week, over its mean
    "surge",  # the logarithm of the last day's demand over the last week's
)
_TINY = 1e-9
_USUAL_CROWDING = 0.1


def context_of(steering: Steering, network: Network, seen: Seen, lag: int) -> Floats:
    past = steering.past
    sites = steering.sites
    remaining = network.slots - seen.slot
    week = np.exp(past.logs[max(0, past.now - 7 * past.day) : past.now])
    usual = week.mean(axis=0)
    totals = week.sum(axis=1)
    sunk = np.maximum(network.commit, sites.ledger[:, -1])
    planned = np.maximum(sunk, steering.planner.iterate.level)
    bill = network.price @ np.maximum(planned, steering.expected_levels) + _TINY
    is_spent = sites.ledger > planned[:, None] * (1 + ROUNDING)
    left = network.free_slots - is_spent.sum(axis=1)
    room = np.maximum(np.minimum(seen.capacity, usual @ network.reach) - sunk, 0)
    burst_room = np.minimum(left, remaining) @ room / remaining / usual.sum() + 0.02
    context = [
        seen.slot / network.slots,
        lag,
        np.log1p(remaining / past.day),
        np.log(past.now / past.day + 0.1),
        np.log(network.free_slots),
        np.log(burst_room),
        np.log(burst_room / np.sqrt(network.free_slots) / _USUAL_CROWDING),
        np.log(steering.model.spread @ usual / usual.sum()),
        network.price @ sunk / bill,
        network.price @ planned / bill,
        planned[network.price > 0].sum() / usual.sum(),
        left.mean() / network.free_slots - remaining / network.slots,
        totals.std() / totals.mean(),
        np.log(totals[-past.day :].mean() / totals.mean()),
    ]
    return np.clip(context, -LARGEST_FEATURE, LARGEST_FEATURE)
