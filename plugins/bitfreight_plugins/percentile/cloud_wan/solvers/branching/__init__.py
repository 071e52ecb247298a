"""A bound for few sites: branch on the levels, until no region has enough free slots.

`regions` narrows the levels that a target cost allows, `free_sets` counts the free slots that a
region needs, and `tree` branches. See docs/methods/cloud-wan.md.
"""
