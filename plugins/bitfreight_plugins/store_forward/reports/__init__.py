"""What follows from a plan: its routes and storage, as tables and as sections of the report."""
