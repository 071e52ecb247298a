"""Algorithms that know no particular problem, and the set-up of HiGHS and SCIP."""
