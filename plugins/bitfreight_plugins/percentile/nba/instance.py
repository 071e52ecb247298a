"""An nba instance: linked nodes, and streams from one of them to several."""

import math
from collections.abc import Iterator

import numpy as np

from bitfreight import fields
from bitfreight_plugins.percentile import links, outages
from bitfreight_plugins.percentile.instance import Billed
from bitfreight_plugins.percentile.trees.instance import TreeInstance
from bitfreight_plugins.percentile.trees.schedule import Schedule, active_slots, members_of
from bitfreight_plugins.spans import Spans


class Nodes(Billed):
    egress_capacity = fields.Series(fields.Rate(math.inf))
    ingress_capacity = fields.Series(fields.Rate(math.inf))


class Links(links.Links):
    tail = fields.Reference("nodes", key="from")
    head = fields.Reference("nodes", key="to")


class Streams(Spans):
    name = fields.Name()
    source = fields.Reference("nodes")
    destinations = fields.References("nodes", required=True)
    rate = fields.Series(fields.Rate())


class Outages(outages.Outages):
    server = fields.Reference("nodes", key="from")
    peer = fields.Reference("nodes", optional=True, key="to")


class NbaInstance(TreeInstance):
    """The tables as written, with rates in Mb/s and references as row numbers."""

    problem = "nba"

    nodes = fields.Rows(Nodes)
    links = fields.Rows(Links, optional=True)
    streams = fields.Rows(Streams)
    outages = fields.Rows(Outages, optional=True)

    @property
    def relays(self) -> Nodes:
        return self.nodes

    @property
    def stream_names(self) -> tuple[str, ...]:
        return self.streams.name

    def _schedule(self) -> Schedule:
        slot, stream = active_slots(self.streams, self.slots)
        rate = self.streams.rate.at(stream, slot)
        slot, stream, rate = slot[rate > 0], stream[rate > 0], rate[rate > 0]
        source = self.streams.source[stream]
        tree, node = members_of(self.streams.destinations, stream)
        tree, node = (column[node != source[tree]] for column in (tree, node))
        return Schedule(slot, stream, source, rate, tree, node, np.ones(len(tree), np.int64))

    def validate(self) -> Iterator[tuple[str, str]]:
        yield from self.streams.find_flaws(self.slots)
        yield from super().validate()
