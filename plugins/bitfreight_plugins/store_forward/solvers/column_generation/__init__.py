"""Column generation for the multi-commodity flow, with its Lagrangian bound."""
