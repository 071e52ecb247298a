"""The solvers of cdn. Their algorithms load in `prepare`."""

from bitfreight_plugins.percentile.cdn.solvers.search.parameters import SearchOptions
from bitfreight_plugins.percentile.solvers import base


class _Cdn(base.PercentileSolver):
    problem = "cdn"

    def load_methods(self) -> type[base.Methods]:
        from bitfreight_plugins.percentile.cdn.solvers.methods import CdnMethods

        return CdnMethods


class Auto(_Cdn, base.Auto): ...


class Greedy(_Cdn, base.Greedy): ...


class Scip(_Cdn, base.Scip): ...


class Search(_Cdn, base.Search):
    Options = SearchOptions
