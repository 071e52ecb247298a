"""The environments: our own by light references, and those of all plugins by name."""

import warnings
from collections.abc import Iterable
from typing import Any

import gymnasium

import bitfreight as bf
from bitfreight import Environment as Entry
from bitfreight.files import quote, suggest
from bitfreight.plugins.environments import HOW_TO_REGISTER
from bitfreight.plugins.registry import registry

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
    Entry(
        "bitfreight/CloudWan-v1",
        "cloud-wan",
        "bitfreight_envs.cloud_wan_v1.env:CloudWanV1Env",
        "bitfreight_envs.cloud_wan_v1.vector:CloudWanV1VectorEnv",
    ),
    Entry("bitfreight/Cdn-v0", "cdn", "bitfreight_envs.cdn.env:CdnEnv"),
    Entry("bitfreight/Multicast-v0", "multicast", "bitfreight_envs.multicast.env:MulticastEnv"),
)

# What Gymnasium has from us, and the ids among those that a plugin has registered.
_OFFERED: dict[str, Entry] = {}
_REGISTERED: set[str] = set()


def find_entry(name: str) -> Entry:
    """By the environment's id, with or without its namespace, or by its problem's name."""
    entries = registry().environments.values()
    for entry in entries:
        if name in (entry.id, entry.id.partition("/")[2], entry.problem):
            return entry
    if name in registry().problems:
        raise registry().unknown(f"{name} has no environment; {HOW_TO_REGISTER}")
    known = {one: None for entry in entries for one in (entry.problem, entry.id)}
    raise registry().unknown(f"{quote(name)} has no environment; {suggest(name, known)}")


def ids_for(problem: str) -> list[str]:
    return [entry.id for entry in registry().environments.values() if entry.problem == problem]


def shortest_name(entry: Entry) -> str:
    names = entry.problem, entry.id.partition("/")[2], entry.id
    return next(name for name in names if find_entry(name) == entry)


def registered(kind: type) -> Entry:
    """The entry of a class, which is registered now if need be."""
    for entry in registry().environments.values():
        if entry.problem == getattr(kind, "problem", None) and entry.load() is kind:
            return entry
    bf.register(kind)
    return find_entry(vars(kind)["id"])


def hush_out_of_date() -> None:
    """Gymnasium calls an id out of date once it has a later version, but all of ours stay."""
    warnings.filterwarnings("ignore", r".*environment bitfreight/\S+ is out of date")


def follow(entries: Iterable[Entry]) -> None:
    """Keep Gymnasium's registry the same as ours."""
    current = {entry.id: entry for entry in (*ENVIRONMENTS, *entries)}
    for gone in _REGISTERED - current.keys():
        if _OFFERED.pop(gone, None):
            gymnasium.registry.pop(gone, None)
    _REGISTERED.clear()
    for entry in current.values():
        offer(entry)
    _REGISTERED.update(current)


def offer(entry: Entry) -> None:
    """Tell Gymnasium of it, unless the id is a plugin's, or its author has done so."""
    is_authors = entry.id in gymnasium.registry and entry.id not in _OFFERED
    if is_authors or entry.id in _REGISTERED or _OFFERED.get(entry.id) == entry:
        return
    gymnasium.registry.pop(entry.id, None)
    creator: Any = entry.entry_point
    gymnasium.register(entry.id, creator, vector_entry_point=entry.vector_entry_point)
    _OFFERED[entry.id] = entry
