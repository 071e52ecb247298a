"""The paper's monthly prices in dollars, in the units of an instance. A month has 720 hours."""

TRANSIT_PER_GB = 0.0926  # 30,000 for 1 Gb/s, which moves 324,000 GB
STORAGE_PER_GB_HOUR = 0.000556  # 0.40 for 1 GB
