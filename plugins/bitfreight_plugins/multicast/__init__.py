"""Multicast transfers with deadlines, beside realtime flows that may surge."""
