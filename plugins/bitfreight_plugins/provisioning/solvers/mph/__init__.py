"""MPH, the min-plus heuristic: serve the requests one at a time, each at the least added cost.

The loop is in `heuristic`. The environment shares its other two parts, so those are in the kernel:
`min_plus_convolution` splits one request, and `mph_orders` says which goes next.

Source: Section III of the MPH paper; see docs/references.md.
"""
