"""The baseline: first come, first served."""
