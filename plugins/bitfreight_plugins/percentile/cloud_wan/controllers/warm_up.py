"""Compiles a controller's loops before the clock starts, by playing a tiny period."""

from types import SimpleNamespace
from typing import Any

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile.cloud_wan.instance import CloudWanInstance
from bitfreight_plugins.percentile.cloud_wan.online.episode import CloudWanEpisode


def warm_up(controller: bf.Controller) -> None:
    sites = [{"name": name, "price_per_mbps": 1, "capacity": 9} for name in "pq"]
    clients = [{"name": name, "demand": [1, 2, 4]} for name in "cd"]
    instance = CloudWanInstance(slots=3, percentile=50, sites=sites, clients=clients)
    episode = CloudWanEpisode(instance, 1)
    run: Any = SimpleNamespace(rng=np.random.default_rng(0), lag=1, iterations=1)
    controller.start(episode.network(), [instance], run)
    for _ in range(episode.steps):
        episode.apply(controller.decide(episode.observe()))
