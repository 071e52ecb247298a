"""The controllers of multicast.

Each books all that it admits, and takes its promises from `seen`, so a lost step breaks none. The
modules of the registered classes stay light, and load their algorithms in `prepare`.
"""
