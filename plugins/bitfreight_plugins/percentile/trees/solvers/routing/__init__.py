"""Steiner trees for the streams of a slot, under costs that are convex in each meter's load.

`greedy` and the search both route through `router`. A tree is built by the
`shortest_path_heuristic` and improved by `ruin_recreate` and `shifts`, as `sweep` visits its slot.
"""
