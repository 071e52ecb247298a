"""Running a solver under limits, and judging what it offers."""
