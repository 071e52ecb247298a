"""Playing runs, on this machine or on a cluster."""
