"""The solvers of nba. Their algorithms are in `trees/solvers`, and load in `prepare`."""

from bitfreight_plugins.percentile.solvers import base
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchOptions


class _Nba(base.PercentileSolver):
    problem = "nba"

    def load_methods(self) -> type[base.Methods]:
        from bitfreight_plugins.percentile.nba.solvers.methods import NbaMethods

        return NbaMethods


class Auto(_Nba, base.Auto): ...


class Greedy(_Nba, base.Greedy): ...


class Scip(_Nba, base.Scip): ...


class Search(_Nba, base.Search):
    Options = SearchOptions
