"""HTML pages: each is one file that opens with no network."""
