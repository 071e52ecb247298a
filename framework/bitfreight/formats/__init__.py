"""File formats for instances, plans and results."""
