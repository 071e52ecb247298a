"""What never changes in an episode."""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from bitfreight import Bools, Floats, Ints
from bitfreight_envs.records import Before
from bitfreight_plugins.percentile.cloud_wan.controllers.history import demand_of
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.online import episode
from bitfreight_plugins.percentile.cloud_wan.online.views import Network

_SHORT = 1e-7  # of a client's demand, which is within the checker's tolerance


class Series(NamedTuple):
    """The whole period, for the vector form to reveal."""

    demand: Floats  # [slot, client]
    capacity: Floats  # [slot, site], or one row for all slots
    span: Ints  # [slot]: the row of `reach`
    reach: Bools  # [span between changes of outages, client, site]


class Case:
    """An instance with its history, its lag and its prices.

    Attributes:
        move_price: Of one Mb/s that changes site.
        scale: The price of the commits, plus the first slot's demand at the mean price.
    """

    def __init__(
        self, instance: CloudWanInstance, before: Before, lag: int, move_cost: float
    ) -> None:
        self.instance = instance
        self.history = before.history
        self.lag = lag
        self.network = network = episode.network_of(instance)
        price = mean_price(network)
        self.move_price = move_cost * price / network.slots
        first = instance.clients.demand.by_slot()[0].sum()
        self.scale = float(network.price @ network.commit + price * first) or 1.0

    def __deepcopy__(self, _: dict[int, Any]) -> Self:
        return self

    def past_demand(self) -> Floats:
        return demand_of(self.history, self.network)

    def dead_end_cost(self) -> float:
        """More than any plan costs."""
        network = self.network
        demand = self.instance.clients.demand.by_slot()
        fullest = np.maximum(network.commit, demand.max(axis=0) @ network.reach)
        return float(network.price @ fullest + self.move_price * demand.sum()) + self.scale

    @cached_property
    def series(self) -> Series:
        instance = self.instance
        capacity = episode.capacity_of(instance)
        changes = episode.outage_changes(instance)
        return Series(
            demand=np.array(instance.clients.demand.by_slot(), float, order="C"),
            capacity=np.array(
                capacity[:1] if (capacity == capacity[0]).all() else capacity, float, order="C"
            ),
            span=np.searchsorted(changes, np.arange(instance.slots), "right") - 1,
            reach=np.array([episode.reach_in(instance, slot) for slot in changes], order="C"),
        )


def mean_price(network: Network) -> float:
    return float(network.price.mean()) or 1.0


def is_short(rates: Floats, demand: Floats) -> bool:
    """Whether `rates[client, site]` leave demand unserved, as only a slot with no routing does."""
    return bool((demand - rates.sum(axis=1) > _SHORT * demand).any())
