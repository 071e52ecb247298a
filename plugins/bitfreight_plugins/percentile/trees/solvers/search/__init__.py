"""The search of nba, live-video and rtc: an augmented Lagrangian method, and then a descent.

It sets the levels, free slots and penalties under which `routing` improves the trees. The method is
our own; see docs/methods/trees.md.
"""
