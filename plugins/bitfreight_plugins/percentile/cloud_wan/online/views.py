"""What a controller of cloud-wan is shown. Rates are in Mb/s."""

from dataclasses import dataclass
from datetime import datetime

from bitfreight import Bools, Floats


@dataclass(frozen=True, eq=False)
class Network:
    """What is known from the start."""

    slots: int
    slot_length: float | None  # in seconds
    start: datetime | None
    free_slots: int
    percentile: float
    sites: tuple[str, ...]
    clients: tuple[str, ...]
    price: Floats  # [site]
    commit: Floats  # [site]
    reach: Bools  # [client, site], without outages
    integral: bool


@dataclass(frozen=True, eq=False)
class Seen:
    """At lag 0, demand, capacity and reach are this slot's. At lag 1 they are the slot before's.

    In slot 0 at lag 1, demand is NaN, and capacity and reach are as the period opens. On a live
    network, any demand or traffic may be NaN, for a missing sample.
    """

    slot: int
    demand: Floats  # [client]
    capacity: Floats  # [site]; it may be infinite
    reach: Bools  # [client, site], without what is cut off
    traffic: Floats  # [site]: what it carried in the slot before, after any spill
