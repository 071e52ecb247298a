"""The search of nba, live-video and rtc: an augmented Lagrangian method, and then a descent.

It sets the levels, free slots and penalties under which `routing` improves the trees, in `rounds`
whose lengths `pace` decides. The method is our own; see docs/methods/trees.md.
"""
