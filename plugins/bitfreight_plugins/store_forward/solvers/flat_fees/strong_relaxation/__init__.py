"""Many flat fees: a local search and a branch and bound, guided by the strong linear relaxation."""
