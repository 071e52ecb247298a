"""The controllers of cloud-wan, a module or folder each. Their algorithms load in `prepare`."""
