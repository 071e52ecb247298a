"""Network topologies: one reader for each format, TopoHub's names and two built-in networks."""
