"""Cascara (Singh, Agarwal, Calder and Bahl, NSDI 2021), for clients with limited reach.

`period` keeps the share f of all capacity that is bought as levels, and `allocation` turns that
into levels and a slot's routing. See docs/methods/online-cloud-wan.md.
"""
