"""Traffic as monitoring tools export it."""
