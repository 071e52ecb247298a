"""What never changes in an episode."""

from typing import NamedTuple

import numpy as np

from bitfreight import Floats
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.kernel.network import Network, build_network


class Tariff(NamedTuple):
    price: Floats
    commit: Floats
    mean_price: float
    free_slots: int
    integral: bool


class Case(NamedTuple):
    network: Network
    tariff: Tariff


def prepare(instance: CloudWanInstance) -> Case:
    sites = instance.sites
    tariff = tariff_of(sites.price_per_mbps, sites.commit, instance.free_slots, instance.integral)
    return Case(build_network(instance), tariff)


def tariff_of(price: Floats, commit: Floats, free_slots: int, integral: bool) -> Tariff:
    price = np.array(price, float)
    mean_price = float(price.mean()) if price.any() else 1.0
    return Tariff(price, np.array(commit, float), mean_price, free_slots, bool(integral))


def bill_of(case: Case, traffic: Floats) -> float:
    """For traffic indexed `[slot, site]`."""
    tariff = case.tariff
    row = len(traffic) - 1 - case.tariff.free_slots
    return float(tariff.price @ np.maximum(tariff.commit, np.partition(traffic, row, axis=0)[row]))
