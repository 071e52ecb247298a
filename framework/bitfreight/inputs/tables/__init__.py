"""The tables of an instance: the kinds of field, and the sources of their rows."""
