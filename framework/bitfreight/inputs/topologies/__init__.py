"""Network topologies: GraphML, GML, SNDlib, edge lists, TopoHub's names and two built-in ones."""
