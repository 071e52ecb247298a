"""What the pilot knows and has set, between slots."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bitfreight import Bools, Floats
from bitfreight_envs.cloud_wan_v1.case import mean_price
from bitfreight_plugins.percentile.cloud_wan.controllers.auto import next_slot, routing
from bitfreight_plugins.percentile.cloud_wan.online.views import Network
from bitfreight_plugins.percentile.day_length import slots_a_day

MOVES = 5
HOLD, RAISE, LOWER, DEARER, CHEAPER = range(MOVES)
HIGH = 0.9  # the quantile of a busy slot
_PAST_DAYS = 28

# A site's part is its demand if each client were split evenly among its sites.
_GAUGE = np.dtype(
    [
        ("commit", float),
        ("part", float),  # in this slot
        ("usual", float),  # its running mean
        ("high", float),  # its running quantile, over the last days
        ("past_median", float),
        ("past_high", float),
        ("burst_rate", float),  # of late
        ("markup", float),  # on the price of its free slots
    ]
)
_CLOCK = np.dtype(
    [
        ("slot", np.int64),
        ("slots", np.int64),
        ("day", np.int64),
        ("lag", np.int64),
        ("is_whole", np.int64),
        ("has_past", np.int64),
        ("samples", float),  # that the running means count for
        ("mean_price", float),
        ("move_price", float),
        ("offset", float),  # added to demand before a logarithm
    ]
)


class State(NamedTuple):
    sites: routing.Sites
    gauges: NDArray[Any]  # [site]
    clock: NDArray[Any]  # [1]
    parts: Floats  # [client, site]: the even split
    hedge: Floats  # [client, site]: all 1, as no share is capped
    shares: Floats  # [client, site]
    weights: Floats  # [client, site]: the shares, with somewhere to go for an idle client
    # The slot as it is expected.
    demand: Floats
    spread: Floats
    capacity: Floats
    reach: Bools
    # The forecast, which only lag 1 uses.
    model: next_slot.Autoregression
    logs: Floats  # [slot, client]
    profile: Floats  # [1, client]: all 0


def new_state(network: Network, past: Floats, lag: int, calm: float) -> State:
    """`past` is the demand of the earlier periods, indexed `[slot, client]`."""
    clients, count = network.reach.shape
    parts = np.ascontiguousarray(network.reach / np.maximum(network.reach.sum(axis=1), 1)[:, None])
    day = slots_a_day(network.slot_length, network.slots, past)
    gauges = np.zeros(count, _GAUGE)
    gauges["commit"] = network.commit
    gauges["markup"] = 1.0
    clock = np.zeros(1, _CLOCK)
    clock["slots"] = network.slots
    clock["day"] = day
    clock["lag"] = lag
    clock["is_whole"] = bool(network.integral)
    clock["mean_price"] = mean_price(network)
    clock["move_price"] = calm * mean_price(network) / network.slots
    clock["offset"] = 1e-3
    if past.any():
        by_site = past[-_PAST_DAYS * day :] @ parts
        gauges["past_median"], gauges["past_high"] = np.quantile(by_site, (0.5, HIGH), axis=0)
        gauges["usual"] = by_site.mean(axis=0)
        gauges["high"] = gauges["past_high"]
        clock["has_past"] = True
        clock["samples"] = min(len(past), day)
        clock["offset"] *= past.mean()
    price = np.array(network.price, float)
    return State(
        sites=routing.new_sites(price, np.array(network.commit, float), network.free_slots),
        gauges=gauges,
        clock=clock,
        parts=parts,
        hedge=np.ones(parts.shape),
        shares=np.zeros(parts.shape),
        weights=np.zeros(parts.shape),
        demand=np.zeros(clients),
        spread=np.zeros(clients),
        capacity=np.zeros(count),
        reach=np.zeros(parts.shape, bool),
        model=next_slot.new_autoregression(clients),
        logs=np.zeros((network.slots if lag else 1, clients)),
        profile=np.zeros((1, clients)),
    )
