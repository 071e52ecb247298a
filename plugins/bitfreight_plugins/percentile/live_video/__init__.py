"""Carrying live streams from producers to viewers, over servers billed on egress."""
