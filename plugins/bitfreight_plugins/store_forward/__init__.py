"""Store-and-forward transfer over time-expanded graphs."""
