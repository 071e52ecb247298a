"""Steiner trees in a directed graph: cheap trees from a source to some targets.

A tree, and likewise a path, is written as the arc by which it enters each node, or -1. Weights are
by arc and never negative, and an arc of infinite weight is not there. A function that builds a tree
writes it into its argument `tree`, so that a hot loop allocates nothing.
"""
