"""The solvers of store-forward. Their algorithms load in `prepare`.

"The paper" is "Algorithms for Constrained Bulk-transfer of Delay-Tolerant Data", by Chhabra,
Erramilli, Laoutaris, Sundaram and Rodriguez.
"""
