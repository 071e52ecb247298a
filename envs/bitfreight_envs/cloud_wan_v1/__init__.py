"""CloudWan-v1: whole periods of cloud-wan, revealed as they are to a controller."""
