"""A plan lists the arcs of each stream's tree in each slot."""

from bitfreight_plugins.percentile.trees.plan import arcs_layout

layout = arcs_layout
