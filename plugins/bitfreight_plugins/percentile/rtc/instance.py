"""An rtc instance: linked servers, users, and the groups in which they call each other."""

from collections.abc import Iterator

import numpy as np

from bitfreight import fields
from bitfreight_plugins.percentile.trees import servers
from bitfreight_plugins.percentile.trees.schedule import Schedule, active_slots, members_of, runs
from bitfreight_plugins.spans import Spans


class Users(servers.Users):
    rate = fields.Series(fields.Rate())


class Groups(Spans):
    name = fields.Name()
    members = fields.References("users", required=True)


class RtcInstance(servers.ServerInstance):
    """The tables as written, with rates in Mb/s and references as row numbers."""

    problem = "rtc"

    users = fields.Rows(Users)
    groups = fields.Rows(Groups)
    outages = fields.Rows(servers.Outages, optional=True)

    @property
    def stream_names(self) -> tuple[str, ...]:
        return self.users.name

    def _schedule(self) -> Schedule:
        users = len(self.users)
        call_slot, group = active_slots(self.groups, self.slots)
        call, member = members_of(self.groups.members, group)
        seats = np.flatnonzero(self.users.rate.at(member, call_slot[call]) > 0)
        keys, tree = np.unique(call_slot[call[seats]] * users + member[seats], return_inverse=True)
        slot, sender = np.divmod(keys, users)

        sizes = np.bincount(call, minlength=len(group))
        speaker, other = runs((np.cumsum(sizes) - sizes)[call[seats]], sizes[call[seats]])
        pairs = np.sort((tree[speaker] * users + member[other])[other != seats[speaker]])
        # Two users who share several groups exchange one copy.
        tree, viewer = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], users)
        rate = self.users.rate.at(sender, slot)
        return Schedule(slot, sender, sender, rate, tree, viewer, np.ones(len(tree), np.int64))

    def validate(self) -> Iterator[tuple[str, str]]:
        yield from self.groups.find_flaws(self.slots)
        yield from super().validate()
