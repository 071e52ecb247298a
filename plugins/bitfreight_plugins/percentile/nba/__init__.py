"""Multicast trees among nodes that are billed on egress and ingress."""
