"""The solvers of rtc. Their algorithms are in `trees/solvers`, and load in `prepare`."""

from bitfreight_plugins.percentile.solvers import base
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchOptions


class _Rtc(base.PercentileSolver):
    problem = "rtc"

    def load_methods(self) -> type[base.Methods]:
        from bitfreight_plugins.percentile.trees.solvers.methods import ServerMethods

        return ServerMethods


class Auto(_Rtc, base.Auto): ...


class Greedy(_Rtc, base.Greedy): ...


class Scip(_Rtc, base.Scip): ...


class Search(_Rtc, base.Search):
    Options = SearchOptions
