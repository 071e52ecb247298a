"""A cdn instance: a tree of servers, and customers that its leaves serve."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bitfreight import Bools, Ints, fields
from bitfreight_plugins.percentile import outages
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance


class Servers(Billed):
    parent = fields.Reference("servers", optional=True)
    capacity = fields.Series(fields.Rate(math.inf))
    miss_rate = fields.Series(fields.Number(0, at_most=1, whole=1))

    @property
    def is_edge(self) -> Bools:
        """Whether each server is a leaf, and so may serve customers."""
        return ~np.isin(np.arange(len(self)), self.parent)

    @property
    def depth(self) -> Ints:
        """How many servers lie above each; -1 where its parents never lead to a root."""
        depth, tier = np.full(len(self), -1), self.parent < 0
        while tier.any():
            depth[tier] = depth.max() + 1
            tier = (self.parent >= 0) & tier[self.parent]
        return depth

    def cycles(self) -> Iterator[list[int]]:
        """The rows of each circle of parents, from child to parent."""
        seen = self.depth >= 0
        for row in np.flatnonzero(~seen).tolist():
            path = []
            while not seen[row]:
                seen[row] = True
                path.append(row)
                row = int(self.parent[row])
            if row in path:
                yield path[path.index(row) :]


class Customers(fields.Table):
    name = fields.Name()
    demand = fields.Series(fields.Rate())
    servers = fields.References("servers")


class Outages(outages.Outages):
    server = fields.Reference("servers", key="from")
    peer = fields.Reference("customers", optional=True, key="to")


class CdnInstance(PercentileInstance):
    """The tables as written, with rates in Mb/s and references as row numbers."""

    problem = "cdn"

    servers = fields.Rows(Servers)
    customers = fields.ExportRows(Customers, "demand")
    outages = fields.Rows(Outages, optional=True)

    def can_serve(self, slot: ArrayLike, server: ArrayLike, customer: ArrayLike) -> Bools:
        """Whether it is one of the customer's edge servers, and not cut off. They broadcast."""
        is_listed = self.customers.servers.contains(customer, server)
        is_down = self.outages.cut_off(self.slots, slot, server, customer)
        return self.servers.is_edge[np.asarray(server)] & is_listed & ~is_down

    def validate(self) -> Iterator[tuple[str, str]]:
        yield from self.outages.find_flaws(self.slots)
        servers, customers, is_edge = self.servers, self.customers, self.servers.is_edge
        cycles = list(servers.cycles())
        for cycle in cycles:
            circle = " -> ".join(repr(servers.name[row]) for row in (*cycle, cycle[0]))
            yield (
                servers.place(cycle[0], "parent"),
                f"the parents form a cycle, {circle}; leave out the parent of the origin",
            )
        if cycles:
            return  # which servers are leaves is not known yet
        for row in np.flatnonzero(~customers.servers.means_all).tolist():
            listed = customers.servers[row]
            for server in listed[~is_edge[listed]].tolist():
                yield customers.place(row, "servers"), self._not_an_edge(server)
        for row in np.flatnonzero(~is_edge[self.outages.server]).tolist():
            yield self.outages.place(row, "from"), self._not_an_edge(self.outages.server[row])

    def _not_an_edge(self, server: int) -> str:
        names = self.servers.name
        child = int(np.argmax(self.servers.parent == server))
        return (
            f"{names[server]!r} is not an edge server, as it is the parent of {names[child]!r}; "
            "name a server that has no children"
        )
