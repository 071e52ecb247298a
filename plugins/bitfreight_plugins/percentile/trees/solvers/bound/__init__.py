"""The lower bounds that hold with free slots: from groups, and from a Lagrangian relaxation.

See docs/methods/trees.md.
"""
