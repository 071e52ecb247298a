"""A live-video instance: linked servers, users, and streams from a producer to viewers."""

from collections.abc import Iterator

import numpy as np

from bitfreight import fields
from bitfreight_plugins.percentile.trees import servers
from bitfreight_plugins.percentile.trees.schedule import Schedule, active_slots, members_of
from bitfreight_plugins.spans import Spans

_MOST_VIEWERS = 1e9


class Users(servers.Users):
    count = fields.Series(fields.Number(1, at_most=_MOST_VIEWERS))


class Streams(Spans):
    name = fields.Name()
    producer = fields.Reference("users")
    viewers = fields.References("users", required=True)
    rate = fields.Series(fields.Rate())


class LiveVideoInstance(servers.ServerInstance):
    """The tables as written, with rates in Mb/s and references as row numbers."""

    problem = "live-video"

    users = fields.Rows(Users)
    streams = fields.Rows(Streams)
    outages = fields.Rows(servers.Outages, optional=True)

    @property
    def stream_names(self) -> tuple[str, ...]:
        return self.streams.name

    def _schedule(self) -> Schedule:
        slot, stream = active_slots(self.streams, self.slots)
        rate = self.streams.rate.at(stream, slot)
        slot, stream, rate = slot[rate > 0], stream[rate > 0], rate[rate > 0]
        tree, user = members_of(self.streams.viewers, stream)
        count = self.users.count.at(user, slot[tree]).astype(np.int64)
        tree, user, count = (column[count > 0] for column in (tree, user, count))
        return Schedule(slot, stream, self.streams.producer[stream], rate, tree, user, count)

    def validate(self) -> Iterator[tuple[str, str]]:
        for row in range(len(self.users)):
            count = self.users.count[row]
            for slot in np.flatnonzero(count % 1)[:1]:
                yield (
                    self.users.place(row, "count"),
                    f"{count[slot]:.15g} in slot {slot} is not a whole number of viewers; round it",
                )
        yield from self.streams.find_flaws(self.slots)
        yield from super().validate()
