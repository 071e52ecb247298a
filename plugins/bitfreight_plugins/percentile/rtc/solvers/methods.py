"""rtc as the tree solvers see it."""

from bitfreight_plugins.percentile.trees.solvers.methods import ServerMethods

RtcMethods = ServerMethods
