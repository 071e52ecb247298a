"""What live-video and rtc have in common: users who upload to servers and are fed by them."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from bitfreight import Bools, fields
from bitfreight_plugins.percentile import links, outages
from bitfreight_plugins.percentile.instance import Billed
from bitfreight_plugins.percentile.trees.instance import TreeInstance


class Servers(Billed):
    capacity = fields.Series(fields.Rate(math.inf))


class Links(links.Links):
    tail = fields.Reference("servers", key="from")
    head = fields.Reference("servers", key="to")


class Users(fields.Table):
    name = fields.Name()
    servers = fields.References("servers")


class Outages(outages.Outages):
    """A `peer` counts through the servers, and then on through the users."""

    server = fields.Reference("servers", key="from")
    peer = fields.Reference(("servers", "users"), optional=True, key="to")


class ServerInstance(TreeInstance):
    servers = fields.Rows(Servers)
    links = fields.Rows(Links, optional=True)

    if TYPE_CHECKING:

        @property
        def users(self) -> Users: ...

    @property
    def relays(self) -> Servers:
        return self.servers

    def is_user_cut_off(self, slot: ArrayLike, server: ArrayLike, user: ArrayLike) -> Bools:
        """Whether an outage parts the two in that slot. The arguments broadcast."""
        return self.outages.cut_off(self.slots, slot, server, np.add(user, len(self.servers)))

    def validate(self) -> Iterator[tuple[str, str]]:
        taken = set(self.servers.name)
        for row, name in enumerate(self.users.name):
            if name in taken:
                yield self.users.place(row, "name"), f"{name!r} is also a server; rename one"
        yield from super().validate()
