"""The busiest slot on its own: a directed Steiner problem for each of its streams.

`annealing` improves those trees by moves on their `key_paths`, and `lagrangian_bound` bounds their
cost. Other slots copy the trees through `busiest_slot`. See docs/methods/trees.md.
"""
