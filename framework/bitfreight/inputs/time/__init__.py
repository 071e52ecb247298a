"""When slots happen, and how series with timestamps fall into them."""
