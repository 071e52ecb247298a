"""A cloud-wan instance: sites, and clients whose demand they share."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from bitfreight import Bools, fields
from bitfreight_plugins.percentile import outages
from bitfreight_plugins.percentile.instance import Billed, PercentileInstance


class Sites(Billed):
    capacity = fields.Series(fields.Rate(math.inf))


class Clients(fields.Table):
    name = fields.Name()
    demand = fields.Series(fields.Rate())
    sites = fields.References("sites")


class Outages(outages.Outages):
    server = fields.Reference("sites", key="from")
    peer = fields.Reference("clients", optional=True, key="to")


class CloudWanInstance(PercentileInstance):
    """The tables as written, with rates in Mb/s and references as row numbers."""

    problem = "cloud-wan"

    integral: fields.Setting[bool] = fields.Setting(fields.Flag())
    sites = fields.Rows(Sites)
    clients = fields.ExportRows(Clients, "demand")
    outages = fields.Rows(Outages, optional=True)

    def can_serve(self, slot: ArrayLike, site: ArrayLike, client: ArrayLike) -> Bools:
        """Whether the site is one of the client's, and not cut off. The arguments broadcast."""
        is_down = self.outages.cut_off(self.slots, slot, site, client)
        return self.clients.sites.contains(client, site) & ~is_down

    def validate(self) -> Iterator[tuple[str, str]]:
        yield from self.outages.find_flaws(self.slots)
        for row in range(len(self.clients)) if self.integral else ():
            demand = self.clients.demand[row]
            for slot in np.flatnonzero(demand % 1)[:1]:
                yield (
                    self.clients.place(row, "demand"),
                    f"{demand[slot]:.15g} Mb/s in slot {slot} is not a whole number; "
                    "round it, or remove integral: true",
                )
