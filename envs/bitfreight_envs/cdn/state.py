"""What a player knows in a period. It is built from what a controller is shown, and no more."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats, Ints
from bitfreight_plugins.percentile.cdn.kernel.ejection_chains import Records
from bitfreight_plugins.percentile.cdn.online.views import Network

SPEND, RAISE = 0, 1
GAINS = (1.0, 0.6, 0.35)  # of the smoothers that forecast the next slot's demand
_HOURS = 24


def _record(floats: str, integers: str) -> np.dtype[np.void]:
    return np.dtype([(n, "f8") for n in floats.split()] + [(n, "i8") for n in integers.split()])


_PERIOD = _record(
    "unit mean_price known error error_weight",
    # `queue[turn:waiting]` have no server yet. `surveyed` is the slot of the servers' `near_`.
    "slots free_slots day lag edges slot samples turn waiting surveyed",
)
_SERVER = _record(
    "price level capacity miss_rate load limit margin "
    "room fixed_room deficit wanted "  # of the last search for a chain
    "even recent settled highest_even mean_even spending spending_long "
    "near_spent near_level near_spending near_spending_long ahead rivals",
    "parent first customers spent is_spending was_spending last_mover",
)
# Its routes are from `start` to `stop`. The customers of a server are a list through `next`.
_CUSTOMER = _record("demand", "server next start stop pusher moves")


class State(NamedTuple):
    """Records keep the compiled functions' arguments few."""

    period: Records  # one
    servers: Records  # and a last one, which stands for the parent of every root
    customers: Records
    route_server: Ints
    open_server: Ints  # the same, with -1 for a route that is cut off
    queue: Ints
    pushed: Ints  # the customers that a search has reached
    highest: Floats  # [server, free slots + 1]: its highest samples, falling
    smoothed: Floats  # [gain, customer]
    smoothing_error: Floats  # [gain]
    profile: Floats  # [hour, server]: its usual even load at that time of day
    profile_samples: Floats  # [hour]


def new_state(network: Network, day: int, lag: int) -> State:
    """`day` is in slots."""
    count = len(network.servers)
    customer, route_server = map(np.ascontiguousarray, np.nonzero(network.reach))
    servers = np.zeros(count + 1, _SERVER)
    servers["price"][:-1] = network.price
    servers["level"][:-1] = network.commit
    servers["parent"][:-1] = np.where(network.parent < 0, count, network.parent)
    servers["customers"][:-1] = network.reach.sum(axis=0)
    customers = np.zeros(len(network.customers), _CUSTOMER)
    customers["server"] = -1
    customers["start"] = np.searchsorted(customer, np.arange(len(customers)))
    customers["stop"] = np.searchsorted(customer, np.arange(len(customers)), "right")
    edge_price = servers["price"][servers["customers"] > 0]
    period = np.zeros(1, _PERIOD)
    period["slots"] = network.slots
    period["free_slots"] = network.free_slots
    period["day"] = day
    period["lag"] = lag
    period["edges"] = max(1, len(edge_price))
    period["mean_price"] = edge_price.mean() if edge_price.any() else servers["price"].max() or 1.0
    period["surveyed"] = -1
    hours = min(_HOURS, day)
    return State(
        period=period,
        servers=servers,
        customers=customers,
        route_server=route_server,
        open_server=route_server.copy(),
        queue=np.zeros(len(customers), np.int64),
        pushed=np.zeros(len(customers), np.int64),
        highest=np.zeros((count, network.free_slots + 1)),
        smoothed=np.zeros((len(GAINS), len(customers))),
        smoothing_error=np.zeros(len(GAINS)),
        profile=np.zeros((hours, count)),
        profile_samples=np.zeros(hours),
    )
