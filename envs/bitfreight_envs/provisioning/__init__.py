"""Provisioning as an environment: serve the requests one at a time."""
