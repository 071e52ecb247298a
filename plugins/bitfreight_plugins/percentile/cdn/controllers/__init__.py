"""The controllers of cdn, a module or folder each. Their algorithms load in `prepare`."""
