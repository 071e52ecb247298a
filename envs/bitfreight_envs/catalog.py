"""The environments, by light references."""

from typing import NamedTuple

import bitfreight as bf
from bitfreight.files import quote, suggest


class Entry(NamedTuple):
    id: str
    problem: str
    entry_point: str
    vector_entry_point: str | None = None


# A problem's name stands for the first of its environments.
ENVIRONMENTS = (
    Entry(
        "bitfreight/Provisioning-v0",
        "provisioning",
        "bitfreight_envs.provisioning.env:ProvisioningEnv",
        "bitfreight_envs.provisioning.vector:ProvisioningVectorEnv",
    ),
    Entry(
        "bitfreight/StoreForward-v0",
        "store-forward",
        "bitfreight_envs.store_forward.env:StoreForwardEnv",
    ),
    Entry("bitfreight/CloudWan-v0", "cloud-wan", "bitfreight_envs.cloud_wan.env:CloudWanEnv"),
    Entry("bitfreight/Multicast-v0", "multicast", "bitfreight_envs.multicast.env:MulticastEnv"),
)


def find_entry(name: str) -> Entry:
    """By the environment's id, or its problem's name."""
    for entry in ENVIRONMENTS:
        if name in (entry.id, entry.id.partition("/")[2], entry.problem):
            return entry
    known = dict.fromkeys(entry.problem for entry in ENVIRONMENTS)
    raise bf.InputError(f"{quote(name)} has no environment; {suggest(name, known)}")


def entry_of(kind: type) -> Entry:
    """Of an environment's class, or else of the nearest of its bases."""
    by_reference = {entry.entry_point: entry for entry in ENVIRONMENTS}
    references = (f"{base.__module__}:{base.__qualname__}" for base in kind.__mro__)
    return next(by_reference[one] for one in references if one in by_reference)
