"""The solvers of live-video. Their algorithms are in `trees/solvers`, and load in `prepare`."""

from bitfreight_plugins.percentile.solvers import base
from bitfreight_plugins.percentile.trees.solvers.search.parameters import SearchOptions


class _LiveVideo(base.PercentileSolver):
    problem = "live-video"

    def load_methods(self) -> type[base.Methods]:
        from bitfreight_plugins.percentile.trees.solvers.methods import ServerMethods

        return ServerMethods


class Auto(_LiveVideo, base.Auto): ...


class Greedy(_LiveVideo, base.Greedy): ...


class Scip(_LiveVideo, base.Scip): ...


class Search(_LiveVideo, base.Search):
    Options = SearchOptions
