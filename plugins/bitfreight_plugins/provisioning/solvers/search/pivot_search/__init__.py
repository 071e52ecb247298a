"""Simulated annealing over the pivots of the network simplex, for plans with many split requests.

Under concave costs some optimum is a vertex of the flow polytope, and so has a spanning tree
(`basis`). A pivot draws an arc outside the tree (`candidate_list`), and sends as much flow as fits
round the cycle that it closes (`cycles`). Its true change of cost is

    d = sum over the cycle's arcs a of f_a(flow_a +- amount) - f_a(flow_a),

and it is made with probability min(1, exp(-d / T)) (`pivots`). `annealing` lowers T. Moving between
adjacent vertices is a standard local search for fixed-charge transportation problems.

`forest` is a second walk, for plans that fall into components of many vertices.
"""
