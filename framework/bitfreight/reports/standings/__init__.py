"""A tournament as files. The page, the LaTeX and the figures draw on the same descriptions."""
