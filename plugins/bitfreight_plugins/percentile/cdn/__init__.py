"""Assigning customers to the edge servers of a tree that is billed by percentile."""
