"""A start for the search from the fluid problem, in which customers may split.

`continuation` finds levels and free slots for the `slot_classes`, with the steps of `primal_dual`.
`rounding` then gives each customer one server.
"""
