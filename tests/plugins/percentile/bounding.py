"""Calls a percentile problem's bound directly, with no search to hide or cap it."""

from types import SimpleNamespace

import numpy as np

import bitfreight as bf
from bitfreight_plugins.percentile.cdn.solvers.methods import CdnMethods
from bitfreight_plugins.percentile.cloud_wan.solvers.methods import CloudWanMethods
from bitfreight_plugins.percentile.nba.solvers.methods import NbaMethods
from bitfreight_plugins.percentile.trees.solvers.methods import ServerMethods
from bitfreight_plugins.runtime.budget import Budget

METHODS = {
    "cdn": CdnMethods,
    "cloud-wan": CloudWanMethods,
    "nba": NbaMethods,
    "live-video": ServerMethods,
    "rtc": ServerMethods,
}


def bounds_after(instance, *calls):
    """The bound after each call of so many iterations. They have no `rng` to draw from."""
    run = SimpleNamespace(
        seed=0,
        rng=np.random.default_rng(0),
        threads=1,
        iterations=1,
        time_left=1e9,
        should_stop=False,
        offer=lambda _: None,
        offer_bound=lambda _: None,
        declare_infeasible=lambda _: None,
    )
    methods = METHODS[instance.problem](instance, run, bf.Options())
    methods.greedy()
    run.rng = None
    bounds = []
    for run.iterations in calls:
        methods.bound(Budget(run))
        bounds.append(methods.board.bound)
    return bounds
