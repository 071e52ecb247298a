"""A plan gives each stream's upload, the arcs of its tree and its viewers' feeds, in each slot."""

from bitfreight_plugins.percentile.trees.plan import server_layout

layout = server_layout
