"""The solvers of cloud-wan. Their algorithms load in `prepare`."""

from bitfreight_plugins.percentile.cloud_wan.solvers.search.parameters import SearchOptions
from bitfreight_plugins.percentile.solvers import base


class _CloudWan(base.PercentileSolver):
    problem = "cloud-wan"

    def load_methods(self) -> type[base.Methods]:
        from bitfreight_plugins.percentile.cloud_wan.solvers.methods import CloudWanMethods

        return CloudWanMethods


class Auto(_CloudWan, base.Auto): ...


class Greedy(_CloudWan, base.Greedy): ...


class Scip(_CloudWan, base.Scip): ...


class Search(_CloudWan, base.Search):
    Options = SearchOptions
