"""Arrays and moves that the solvers, the episode and the controllers of cdn share."""
