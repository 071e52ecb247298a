"""A provisioning instance: who holds what, who wants what, and what tunnels cost."""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

import bitfreight as bf
from bitfreight import Floats, Ints, fields
from bitfreight_plugins.provisioning import tunnels as terms
from bitfreight_plugins.quantities import MEGABITS_PER_GB


class Items(fields.Table):
    name = fields.Name()
    size = fields.Volume()


class Sources(fields.Table):
    name = fields.Name()
    capacity = fields.Rate(math.inf)
    items = fields.References("items")


class Destinations(fields.Table):
    name = fields.Name()
    capacity = fields.Rate(math.inf)


class Requests(fields.Table):
    destination = fields.Reference("destinations")
    item = fields.Reference("items")
    deadline = fields.Duration(math.nan, positive=True)
    rate = fields.Rate(math.nan)


class ProvisioningInstance(bf.Instance):
    """The tables as written, with rates in Mb/s, sizes in GB and references as row numbers."""

    problem = "provisioning"

    items = fields.Rows(Items)
    sources = fields.Rows(Sources)
    destinations = fields.Rows(Destinations)
    requests = fields.Rows(Requests)
    tunnel_defaults = fields.OneRow(terms.TunnelFields)
    tunnels = fields.Rows(terms.TunnelRows, optional=True)

    @cached_property
    def demand(self) -> Floats:
        """The rate in Mb/s that each request needs."""
        requests = self.requests
        with np.errstate(over="ignore"):
            in_time = self.items.size[requests.item] * MEGABITS_PER_GB / requests.deadline
        demand = np.where(np.isnan(requests.rate), in_time, requests.rate)
        demand.flags.writeable = False
        return demand

    @cached_property
    def tariffs(self) -> terms.Tariffs:
        """Capacities and prices, indexed by `tariff_of`."""
        return terms.resolve(self.tunnels, self.tunnel_defaults)

    def tariff_of(self, source: ArrayLike, destination: ArrayLike) -> Ints:
        """Each pair's index in `tariffs`, or -1 where it has no tunnel. The arguments broadcast."""
        keys, rows = self._listed_pairs
        wanted = np.asarray(source, np.int64) * len(self.destinations) + np.asarray(destination)
        found = np.searchsorted(keys, wanted)
        unlisted = len(self.tunnels) if len(self.tunnel_defaults) else -1
        return np.where(keys[found] == wanted, rows[found], unlisted)

    def sources_for(self, request: int) -> Ints:
        """The sources that hold a request's item and have a tunnel to its destination."""
        sources = np.arange(len(self.sources))
        holders = sources[self.sources.items.contains(sources, self.requests.item[request])]
        return holders[self.tariff_of(holders, self.requests.destination[request]) >= 0]

    def describe_request(self, request: int) -> str:
        item = self.items.name[self.requests.item[request]]
        destination = self.destinations.name[self.requests.destination[request]]
        return f"request {request} ({item} for {destination})"

    def validate(self) -> Iterator[tuple[str, str]]:
        requests = self.requests
        tunnels = self.tunnels
        unclear = np.isnan(requests.rate) == np.isnan(requests.deadline)
        for row in np.flatnonzero(unclear).tolist():
            deadline = requests.deadline[row]
            rate = requests.rate[row]
            given = f"both a deadline ({deadline:g} s) and a rate ({rate:g} Mb/s)"
            given = "neither deadline nor rate" if np.isnan(rate) else given
            yield requests.place(row), f"it has {given}; give exactly one"
        for row in np.flatnonzero(self.demand > 1e15).tolist():
            message = f"{requests.deadline[row]:g} s needs over 1e15 Mb/s; give a longer deadline"
            yield requests.place(row, "deadline"), message
        keys, rows = self._listed_pairs
        for repeat in np.flatnonzero(keys[1:] == keys[:-1]).tolist():
            first = rows[repeat]
            row = rows[repeat + 1]
            source = self.sources.name[tunnels.source[row]]
            destination = self.destinations.name[tunnels.destination[row]]
            yield (
                tunnels.place(row),
                f"the tunnel from {source!r} to {destination!r} is already listed "
                f"({tunnels.place(first)}); keep one row",
            )
        most_mbps = np.bincount(requests.destination[~unclear], self.demand[~unclear]).max(
            initial=0
        )
        yield from terms.find_flaws(tunnels, self.tunnel_defaults, self.tariffs, most_mbps)

    @cached_property
    def _listed_pairs(self) -> tuple[Ints, Ints]:
        """The listed pairs' keys in order and their rows, ending with a key above any pair's."""
        keys = self.tunnels.source * len(self.destinations) + self.tunnels.destination
        keys = np.append(keys, np.iinfo(np.int64).max)
        rows = np.argsort(keys, kind="stable")
        return keys[rows], rows
