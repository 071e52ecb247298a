"""The plots of a tournament, described once for the page and for the vector files."""
