"""Server processes under limits that are enforced from outside. Nothing here knows of solvers.

A `Supervised` handle talks to a supervisor, which starts the server and relays for it. They use
only their standard streams, as every platform can pass those on.
"""
