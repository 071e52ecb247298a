"""Charts: each server's egress against its billed level."""

from bitfreight_plugins.percentile.trees.plots import server_charts

charts = server_charts
